import { PassThrough } from 'node:stream';

/** A request and a reply without a socket. With `hasUpload`, write the body to `request`. */
export function createExchange({ hasUpload = false } = {}) {
  const request = Object.assign(new PassThrough(), {
    headers: hasUpload ? { 'transfer-encoding': 'chunked' } : {},
  });
  const headers = {};
  const reply = {
    statusCode: 201,
    headersSent: false,
    getHeaders: () => headers,
    header: (name, value) => (headers[name.toLowerCase()] = value),
    end: (_body?) => (reply.headersSent = true),
  };
  return { request, reply, place: 'Orders.create' };
}
