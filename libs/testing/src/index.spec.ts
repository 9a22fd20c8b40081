import { readFileSync } from 'node:fs';

it('loads without the optional peers', async () => {
  const { peerDependenciesMeta } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const name of [
    ...Object.keys(peerDependenciesMeta),
    'firebase-admin/app',
    'firebase-admin/auth',
  ]) {
    jest.doMock(name, () => {
      throw new Error(`${name} is not installed`);
    });
  }
  await expect(import('nest-keel/testing')).resolves.toHaveProperty('LocalFirebase');
  await expect(import('nest-keel/firebase')).rejects.toThrow('is not installed');
});
