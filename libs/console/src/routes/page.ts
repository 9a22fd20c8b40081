import { createHash } from 'node:crypto';
import { MARKUP, SCRIPT, STYLE } from './page.generated.js';

const hashOf = (text: string): string =>
  `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** The whole page. It holds no data and no option, so it is the same in every application. */
export const PAGE = MARKUP.replace('</head>', () => `<style>${STYLE}</style></head>`).replace(
  '</body>',
  () => `<script type="module">${SCRIPT}</script></body>`,
);

export const PAGE_HEADERS = {
  'Content-Type': 'text/html; charset=utf-8',
  'Content-Security-Policy': [
    "default-src 'none'",
    `script-src ${hashOf(SCRIPT)}`,
    `style-src ${hashOf(STYLE)}`,
    "connect-src 'self'",
    // The icon is inline, which keeps the browser from asking the application for one.
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
};
