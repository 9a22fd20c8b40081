import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { ADAPTERS } from '#test/app';
import { describeWithChromium, launchChromium } from '#test/browser';
import { closeApps, outage, startConsole } from './console.fixture.js';

const HOSTILE = [
  '<img src=x onerror="document.title=1">',
  '</script><script>document.title=1</script>',
  '__proto__',
  'W'.repeat(400),
];

describeWithChromium('the console in a browser', () => {
  let browser: Browser;
  let page: Page;
  let complaints: string[];
  let requested: string[];

  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser?.close());
  afterEach(async () => {
    await page.close();
    await closeApps();
    expect(complaints).toEqual([]);
  });

  async function open(url: string, token?: string, options?: BrowserContextOptions) {
    page = await browser.newPage(options);
    [complaints, requested] = [[], []];
    page.on('request', (request) => requested.push(request.url()));
    page.on('pageerror', (error) => complaints.push(error.message));
    // Chromium reports a breach of the CSP here, and also each 401 and lost connection.
    page.on('console', (line) => {
      if (!line.text().startsWith('Failed to load resource')) complaints.push(line.text());
    });
    await page.goto(url);
    if (!token) return;
    await signIn(token);
    await shows('#connection', 'Live');
  }

  async function signIn(token: string) {
    await page.getByLabel('Access token').fill(token);
    await page.keyboard.press('Enter');
  }

  const shows = (selector: string, text: string | RegExp) =>
    page.locator(selector, { hasText: text }).first().waitFor();
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const breakerNames = () => page.locator('.card h3').allTextContents();
  const focused = () =>
    page.locator(':focus').evaluate((one) => one.getAttribute('aria-label') ?? one.textContent);

  it.each(ADAPTERS)('asks for a token and keeps it nowhere, on %s under a prefix', async (on) => {
    const { url } = await startConsole(on, { configure: (app) => app.setGlobalPrefix('api') });
    await open(`${url}/api/keel${on === 'express' ? '/' : ''}?from=chat#top`);
    await shows('#sign-in', 'needs to know who you are');
    for (const [token, reason] of [
      ['expired', 'The token was refused'],
      ['stranger', 'may not view'],
      ['töken', 'That is no token'],
    ]) {
      await signIn(token);
      await shows('#sign-in', reason);
    }
    await signIn(' Authorization: Bearer "viewer" ');
    await shows('#scope', 'You may view, but not switch');
    expect(await breakerNames()).toEqual(['payments', 'tenants']);
    expect(await page.getByRole('button').count()).toBe(0);

    expect(requested.filter((one) => !one.startsWith(url) || one.includes('viewer'))).toEqual([]);
    expect(await page.context().storageState()).toEqual({ cookies: [], origins: [] });
    expect(await page.evaluate('sessionStorage.length + token.value.length')).toBe(0);
  });

  it('updates live, with the open breaker first, and keeps the focus where it was', async () => {
    const { url, calls, registry } = await startConsole('fastify');
    await open(`${url}/keel`, 'operator');
    await button('Reset tenants').focus();

    await calls.forTenant('a', outage).catch(() => {});
    await shows('.card:first-child', /tenants.*Open.*1 of 1 keys.*AppError \(UNAVAILABLE\)/);
    expect(await focused()).toBe('Reset tenants');
    expect(await page.title()).toBe('1 open · keel console');
    await page.locator('.card:first-child path.failed[d^=M]').waitFor({ state: 'attached' });
    expect(await page.locator('.card:last-child path.failed').getAttribute('d')).toBe('');

    registry.circuit('tenants').reset();
    await calls.pay(outage).catch(() => {});
    await shows('.card:first-child', /payments.*Open.*Next probe in \d+ s.*State: this process/);
    expect(await focused()).toBe('Reset tenants');
  });

  it('switches by keyboard, and only after a confirmation', async () => {
    const { url, registry } = await startConsole('express');
    await open(`${url}/keel`, 'operator');
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press('Tab', 'Tab', 'Tab', 'Enter');
    await shows('dialog', /Isolate tenants\?\s+Its calls, for every key,.*only to the process/);
    // The focus starts on Cancel, so a second Enter switches nothing.
    await press('Enter');
    await page.locator('dialog').waitFor({ state: 'hidden' });
    expect(requested.filter((one) => one.includes('circuits'))).toEqual([]);

    await press('Enter', 'Tab', 'Enter');
    await shows('.card:first-child', /tenants.*Isolated/);
    await shows('#outcome', `pid ${process.pid}`);
    expect(registry.circuit('tenants').state).toBe('open');
    expect(await focused()).toBe('Isolate tenants');

    await press('Tab', 'Enter', 'Tab', 'Enter');
    await shows('#outcome', 'Reset tenants');
    expect(registry.circuit('tenants').state).toBe('closed');
  });

  it('shows names and keys as text, within the width of a phone', async () => {
    const { url, calls, registry } = await startConsole('fastify');
    for (const text of [...HOSTILE, '', 'a\u202eb\n']) {
      registry.policy('circuitBreaker', { name: text || 'plain' });
      registry.policy('retry', { name: text || 'plain' });
      await calls.forTenant(text);
    }
    await open(`${url}/keel`, 'operator', { viewport: { width: 320, height: 640 } });
    await page.getByText('Keys (6)').click();
    const shown = [...HOSTILE, 'a\\u{202e}b\\u{a}'];
    expect(await breakerNames()).toEqual(expect.arrayContaining(shown));
    expect(await page.locator('.row h3').allTextContents()).toEqual(expect.arrayContaining(shown));
    expect((await page.locator('h4').allTextContents()).sort()).toEqual([...shown, '""'].sort());
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);

    await button(`Isolate tenants, key ${HOSTILE[0]}`).click();
    await button('Isolate').click();
    await shows('#outcome', HOSTILE[0]);
    const isolated = registry
      .circuit('tenants')
      .circuits()
      .filter(({ state }) => state === 'open');
    expect(isolated.map(({ key }) => key)).toEqual([HOSTILE[0]]);
    expect(await page.locator('img, script').count()).toBe(1);
  });

  it('says that it is disconnected and how old its figures are, and then recovers', async () => {
    const { url } = await startConsole('fastify');
    await open(`${url}/keel`, 'operator');
    await page.context().setOffline(true);
    await shows('#connection', 'Disconnected');
    await shows('#problem', /does not answer.*figures below are \d+ s old/);
    await button('Isolate payments').click();
    await button('Isolate').click();
    await shows('dialog', 'may or may not have happened');

    await page.context().setOffline(false);
    await shows('#connection', 'Live');
    expect(await page.locator('#problem').isHidden()).toBe(true);
  });

  it("calls a shared breaker's state the fleet's, except while the store is down", async () => {
    const { url, state } = await startConsole('fastify');
    await open(`${url}/keel`, 'operator');
    let store = 'up';
    await page.route('**/state*', async (route) => {
      const real = await state('operator');
      const policies = real.policies.map((one) => ({ ...one, shared: one.state !== undefined }));
      await route.fulfill({ json: { ...real, store, policies } });
    });
    await shows('.card', 'State: the whole fleet');
    await button('Reset payments').click();
    await shows('dialog', 'applies to the whole fleet');

    store = 'down';
    await shows('#store-down', 'unreachable');
    expect(await page.locator('.card', { hasText: 'fleet' }).count()).toBe(0);
    await page.unrouteAll({ behavior: 'wait' });
  });

  it('keeps the processes behind a load balancer apart', async () => {
    const [one, other] = [await startConsole('fastify'), await startConsole('fastify')];
    other.registry.circuit('payments').isolate();
    await open(`${one.url}/keel`, 'operator');
    await page.route('**/state*', async (route) => route.fulfill({ json: await other.state() }));

    await page.getByLabel('Process').waitFor();
    expect(await page.locator('.card .badge').allTextContents()).toEqual(['✓ Closed', '✓ Closed']);
    await page.getByLabel('Process').selectOption((await other.state()).process.id);
    await shows('.card', /payments.*Isolated/);
    await page.unrouteAll({ behavior: 'wait' });
  });
});
