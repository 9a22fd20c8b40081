import { type Browser, chromium } from 'playwright-core';
import { describeWith, findProgram } from './programs.js';

const executablePath = findProgram(['chromium', 'chromium-browser', 'google-chrome']);

const OFFLINE = [
  ...['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync'],
  ...['--disable-background-networking', '--disable-component-update'],
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** `describe` for a suite that calls `launchChromium`. */
export const describeWithChromium = describeWith(
  executablePath,
  'Chromium (apt-get install chromium)',
);

/** A real Chromium that reaches 127.0.0.1 alone. The caller closes it. */
export function launchChromium(): Promise<Browser> {
  return chromium.launch({ executablePath, args: OFFLINE });
}
