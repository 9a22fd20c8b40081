import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { client, ok, upstream } from '../upstream.fixture.js';

it('sends the version in package.json, unless the client or the request has its own', async () => {
  const { version } = JSON.parse(readFileSync(join(__dirname, '../../../../package.json'), 'utf8'));
  const { url, requests } = await upstream(ok);
  await client().json(url);
  await client({ headers: { 'User-Agent': 'shop' } }).json(url);
  await client().request(url, { headers: { 'USER-AGENT': 'report' } });
  const sent = requests.map(({ headers }) => headers['user-agent']);
  expect(sent).toEqual([`nest-keel/${version}`, 'shop', 'report']);
});
