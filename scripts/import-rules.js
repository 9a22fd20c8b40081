// Which source file may import what, as ESLint configs. docs/architecture.md gives the reasons.
import { readdirSync } from 'node:fs';

/** Lowest first. A library imports from lower floors alone. */
const FLOORS = [
  ['internal'],
  ['errors', 'tags'],
  ['context', 'nest-internals', 'class-internals'],
  ['dto'],
  ['config', 'container'],
  ['resilience', 'http-server'],
  ['logging', 'validation', 'rbac', 'http-client', 'tasks', 'overload'],
  ['health', 'firebase', 'idempotency'],
  ['redis', 'openapi', 'console'],
  ['testing'],
];
const LIBRARIES_WITHOUT_NEST = ['internal', 'errors', 'tags', 'context', 'class-internals', 'dto'];

/** The folders of libs/resilience/src, lowest first. A file imports from no higher layer. */
const RESILIENCE_LAYERS = [
  { folders: ['core', 'error-judging'], withoutNest: true },
  { folders: ['policies'], withoutNest: true },
  { folders: ['circuit-store'], withoutNest: true },
  { folders: ['registry'] },
  { folders: ['decorators', 'module'] },
];

/** Each of these libraries is the one place for deep imports from its packages. */
const FENCES = {
  'nest-internals': '@nestjs/[^/]+|fastify|express',
  'class-internals': 'class-transformer|class-validator',
};

const NO_NEST = {
  regex: '^(@nestjs/|#nest-internals/|rxjs($|/))',
  message: 'This code must load without Nest.',
};
const NO_FILE_OF_ANOTHER_LIBRARY = {
  regex: '^\\.\\./(.*/)?src/|^nest-keel/[^/]+/',
  message: 'Import another library by its name: nest-keel/<name>, or #<name> for a private one.',
};

/** ESLint replaces a rule's options and does not merge them, so each config lists all its patterns. */
const forbid = (files, patterns) => ({
  files: [files],
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

function foldersIn(path) {
  return readdirSync(new URL(`../${path}`, import.meta.url), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name);
}

/** A folder that is missing from its list would be exempt from every rule. */
function requireListed(path, listed, listName) {
  const unlisted = foldersIn(path).find((name) => !listed.includes(name));
  if (unlisted)
    throw new Error(`Add ${path}/${unlisted} to ${listName} in scripts/import-rules.js`);
}

function floorPatterns(library) {
  const floor = FLOORS.findIndex((libraries) => libraries.includes(library));
  const notBelow = {
    regex: `^(nest-keel/|#)(${FLOORS.slice(floor).flat().join('|')})($|/)`,
    message: `${library} imports from lower floors alone: see FLOORS in scripts/import-rules.js.`,
  };
  const nest = LIBRARIES_WITHOUT_NEST.includes(library) ? [NO_NEST] : [];
  return [NO_FILE_OF_ANOTHER_LIBRARY, notBelow, ...nest];
}

function layerPatterns(folder) {
  const layer = RESILIENCE_LAYERS.findIndex(({ folders }) => folders.includes(folder));
  const above = RESILIENCE_LAYERS.slice(layer + 1).flatMap(({ folders }) => folders);
  const notAbove = {
    regex: `^(\\.\\./)+(${[...above, 'index\\.js'].join('|')})($|/)`,
    message: `${folder}/ imports from no higher layer: see RESILIENCE_LAYERS in scripts/import-rules.js.`,
  };
  const nest = RESILIENCE_LAYERS[layer].withoutNest ? [NO_NEST] : [];
  return [...floorPatterns('resilience'), notAbove, ...nest];
}

function resilienceRules() {
  const root = 'libs/resilience/src';
  const folders = RESILIENCE_LAYERS.flatMap((layer) => layer.folders);
  requireListed(root, folders, 'RESILIENCE_LAYERS');
  const policies = foldersIn(`${root}/policies`);
  const noOtherPolicy = {
    regex: `^(\\.\\./)+(policies/)?(${policies.join('|')})/`,
    message: 'A policy imports no other policy. Move what they share to core/.',
  };
  return [
    ...folders.map((folder) => forbid(`${root}/${folder}/**/*.ts`, layerPatterns(folder))),
    forbid(`${root}/policies/*/**/*.ts`, [...layerPatterns('policies'), noOtherPolicy]),
  ];
}

/** Matches the path as a string anywhere, which covers `import()` and `require()` too. */
function fenceRules() {
  const forbidDeepPaths = (files, fences) => ({
    files: [files],
    rules: {
      'no-restricted-syntax': [
        'error',
        ...fences.map((fence) => ({
          // A selector's regular expression cannot hold a slash.
          selector: `Literal[value=/${`^(${FENCES[fence]})/.`.replaceAll('/', '\\x2F')}/]`,
          message: `A deep import from this package belongs in libs/${fence}.`,
        })),
      ],
    },
  });
  const all = Object.keys(FENCES);
  const allBut = (own) => all.filter((fence) => fence !== own);
  return [
    forbidDeepPaths('{libs,apps}/**/*.ts', all),
    ...all.map((fence) => forbidDeepPaths(`libs/${fence}/**/*.ts`, allBut(fence))),
  ];
}

requireListed('libs', FLOORS.flat(), 'FLOORS');

export const importRules = [
  ...FLOORS.flat().map((library) => forbid(`libs/${library}/**/*.ts`, floorPatterns(library))),
  ...resilienceRules(),
  ...fenceRules(),
  forbid('apps/**/*.ts', [
    NO_FILE_OF_ANOTHER_LIBRARY,
    { regex: '^#', message: 'An application uses the public subpaths alone.' },
  ]),
];
