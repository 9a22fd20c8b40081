import { type ErrorFamily, textOf, wrappedBy } from '../error-shape.js';

const NETWORK_CODE = /^E(CONN|HOST|NET|AI_|TIMEDOUT$|PIPE$|NOTFOUND$)/;
const FILE_CODE = /^E(NOENT|EXIST|ISDIR|NOTDIR|NOTEMPTY|NAMETOOLONG|ACCES|PERM)$/;
const UNTRUSTED_CERTIFICATE_CODE =
  /^(CERT_|UNABLE_TO_(GET_ISSUER_CERT|VERIFY_LEAF)|(DEPTH_ZERO_)?SELF_SIGNED_CERT|INVALID_CA$|HOSTNAME_MISMATCH$|ERR_TLS_CERT_ALTNAME_INVALID$)/;

/** Node's errors from the network, the file system and TLS. */
export const judgeSystemError: ErrorFamily = (error) => {
  const code = textOf(error.code);
  if (NETWORK_CODE.test(code)) return 'transient';
  if (UNTRUSTED_CERTIFICATE_CODE.test(code)) return 'final';
  if (!FILE_CODE.test(code)) return undefined;

  // The file of a Unix socket is missing while its server is down, so the system call matters.
  // Clients copy `code` to their own error, but often leave `syscall` on the one that they wrap.
  if (error.syscall === undefined && wrappedBy(error)) return undefined;
  const isConnecting = /^(connect|getaddrinfo)\b/.test(textOf(error.syscall ?? error.message));
  return isConnecting ? 'transient' : 'final';
};
