/** Whether `value` is an origin exactly as browsers write it. Any other spelling would never match. */
export function isOrigin(value: unknown): boolean {
  if (typeof value !== 'string' || value.includes('*') || !URL.canParse(value)) return false;
  const { protocol, host } = new URL(value);
  return host !== '' && value === `${protocol}//${host}`;
}
