/** Sent unless the user sets one: GitHub's API and many firewalls refuse a request without it. */
export const USER_AGENT = 'nest-keel/0.2.0';
