// Fails when a source folder holds too many files, specs included, to take in at a glance.
import { readdirSync } from 'node:fs';

const MAX_FILES = 14;

function* crowdedFolders(folder) {
  const entries = readdirSync(folder, { withFileTypes: true }).filter(
    ({ name }) => !name.startsWith('.') && name !== 'node_modules',
  );
  const files = entries.filter((entry) => entry.isFile()).length;
  if (files > MAX_FILES) yield `${folder} has ${files} files`;
  for (const entry of entries) {
    if (entry.isDirectory()) yield* crowdedFolders(`${folder}/${entry.name}`);
  }
}

const crowded = ['libs', 'apps'].flatMap((root) => [...crowdedFolders(root)]);
if (crowded.length > 0) {
  console.error(crowded.join('\n'));
  console.error(`A folder may have ${MAX_FILES}. Group the files by topic into subfolders.`);
  process.exit(1);
}
