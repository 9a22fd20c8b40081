import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { pino } from 'pino';
import { createLogger } from 'nest-keel/logging';
import { LogLines } from '#test/logs';
import { eventually } from '#test/net';

const folder = mkdtempSync(join(tmpdir(), 'pino-stream-'));
afterAll(() => rmSync(folder, { recursive: true }));
let files = 0;
const newFile = () => join(folder, `${files++}.log`);
const linesIn = (file) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
const messages = (lines) => lines.map((line) => line.msg ?? line.message);

const plainPino = (destination) => pino({ level: 'debug' }, destination);
const ours = (format) => (destination) => createLogger({ level: 'debug', format, destination });

describe.each([
  ['plain pino', plainPino],
  ['json', ours('json')],
  ['gcp', ours('gcp')],
  ['pino', ours('pino')],
])('%s', (_name, loggerFor) => {
  const logTo = (destination) => {
    const logger = loggerFor(destination);
    for (const level of ['debug', 'info', 'warn']) logger[level](level);
  };

  it.each([
    [false, ['debug', 'info', 'warn']],
    [true, ['debug', 'info']],
  ])('is routed by level in a multistream with dedupe %s', (dedupe, expected) => {
    const [all, warnings] = [new LogLines(), new LogLines()];
    const streams = [
      { level: 'debug', stream: all },
      { level: 'warn', stream: warnings },
    ];
    logTo(pino.multistream(streams, { dedupe }));
    expect([messages(all.lines), messages(warnings.lines)]).toEqual([expected, ['warn']]);
  });

  it('is routed by level in a transport with several targets', async () => {
    const [all, warnings] = [newFile(), newFile()];
    const transport = pino.transport({
      targets: [
        { target: 'pino/file', level: 'debug', options: { destination: all } },
        { target: 'pino/file', level: 'warn', options: { destination: warnings } },
      ],
    });
    logTo(transport);
    await eventually(() => {
      expect(messages(linesIn(all))).toEqual(['debug', 'info', 'warn']);
      expect(messages(linesIn(warnings))).toEqual(['warn']);
    });
    transport.end();
    await once(transport, 'close');
  });

  it("reaches a transport that waits for pino's config", async () => {
    const [target, file] = [join(folder, 'waiting.cjs'), newFile()];
    writeFileSync(
      target,
      `const build = require(${JSON.stringify(require.resolve('pino-abstract-transport'))});
      module.exports = ({ file }) => build(async (source) => {
        for await (const line of source) {
          const level = source.levels.labels[line.level] ?? line.level;
          require('fs').appendFileSync(file, JSON.stringify([level, line[source.messageKey]]) + '\\n');
        }
      }, { expectPinoConfig: true });`,
    );
    const transport = pino.transport({ target, options: { file } });
    logTo(transport);
    const expected = ['debug', 'info', 'warn'].map((level) => [level, level]);
    await eventually(() => expect(linesIn(file)).toEqual(expected));
    transport.end();
    await once(transport, 'close');
  });

  it('gives a stream that asks for it the metadata of each line', () => {
    const seen = [];
    logTo({
      [Symbol.for('pino.metadata')]: true,
      write() {
        seen.push(`${this.lastLevel} ${this.lastMsg} ${this.lastLogger.level}`);
      },
    });
    expect(seen).toEqual(['20 debug debug', '30 info debug', '40 warn debug']);
  });
});

it('flush waits for each member of a multistream', async () => {
  let text = '';
  const write = (line, _encoding, done) => void setImmediate(() => done(void (text += line)));
  const logger = createLogger({ destination: pino.multistream([new Writable({ write })]) });
  for (let i = 0; i < 5; i++) logger.info(`line ${i}`);
  await logger.flush();
  expect(text).toContain('line 4');
});

it('flush waits for a buffered file that is still being opened', async () => {
  const dest = newFile();
  const destination = pino.destination({ dest, sync: false, minLength: 4096 });
  const logger = createLogger({ destination });
  logger.info('first');
  await logger.flush();
  expect(messages(linesIn(dest))).toEqual(['first']);
  destination.end();
  await once(destination, 'close');
});
