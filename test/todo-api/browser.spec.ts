import { type Browser, chromium } from 'playwright-core';
import { describeWith, findProgram } from '#test/programs';
import { onEachStack } from './stacks.fixture.js';

const executablePath = findProgram(['chromium', 'chromium-browser', 'google-chrome']);

const OFFLINE = [
  ...['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync'],
  ...['--disable-background-networking', '--disable-component-update'],
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

describeWith(executablePath, 'Chromium (apt-get install chromium)')('/docs in a browser', () => {
  let browser: Browser;
  beforeAll(async () => void (browser = await chromium.launch({ executablePath, args: OFFLINE })));
  afterAll(() => browser?.close());

  onEachStack((start) => {
    it('registers, authorises, and creates, completes and lists a todo', async () => {
      const { api } = await start();
      const page = await browser.newPage();
      const requested: string[] = [];
      page.on('request', (request) => requested.push(request.url()));
      await page.goto(`${api.url}/docs`);

      /** Opens an operation and presses Execute, with the examples that it comes with. */
      const execute = async (method: string, path: string) => {
        const operation = page.locator(`.opblock-${method}:has([data-path="${path}"])`);
        await operation.locator('.opblock-summary-control').click();
        await operation.getByRole('button', { name: 'Execute' }).click();
        const reply = operation.locator('.live-responses-table .response');
        const status = await reply.locator('.response-col_status').innerText();
        const body = await reply.locator('.highlight-code code').textContent();
        await operation.locator('.opblock-summary-control').click();
        return { status: Number(status), body: JSON.parse(body!) };
      };

      const user = await execute('post', '/users');
      expect(user.status).toBe(201);

      await page.getByRole('button', { name: 'Authorize', exact: true }).click();
      const dialog = page.locator('.modal-ux');
      await dialog.getByRole('textbox').fill(String(user.body.id));
      await dialog.locator('button.authorize').click();
      await dialog.locator('button.btn-done').click();

      const created = await execute('post', '/todos');
      expect(created).toMatchObject({ status: 201, body: { title: 'Buy milk', done: false } });
      const changed = await execute('patch', '/todos/{id}');
      expect(changed).toMatchObject({ status: 200, body: { id: created.body.id, done: true } });
      expect(await execute('get', '/todos')).toEqual({ status: 200, body: [changed.body] });

      expect((await api.as(user.body.id).get('/todos')).body).toEqual([changed.body]);
      expect(requested.filter((url) => /^http/.test(url) && !url.startsWith(api.url))).toEqual([]);
      await page.close();
    }, 120_000);
  });
});
