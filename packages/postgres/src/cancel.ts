import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** What `pg` keeps of the server's greeting. */
export interface Backend {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
}

const CANCEL_REQUEST_CODE = 80877102;
const REPEAT_AFTER_MS = 50;
const GIVE_UP_MS = 2000;

/**
 * Stops a backend's statement, which closing its connection does not. The request needs no session, so it gets
 * through to a server that has none left. The connection must never be used again, since a request may land late.
 */
export async function cancel(backend: Backend): Promise<void> {
  await send(backend);
  // A backend that has yet to read its statement ignores the request.
  await sleep(REPEAT_AFTER_MS);
  await send(backend);
}

/** The server never answers. It closes the socket once it has acted. */
function send({ host, port, processID, secretKey }: Backend): Promise<void> {
  const request = Buffer.alloc(16);
  [request.length, CANCEL_REQUEST_CODE, processID, secretKey].forEach((word, at) =>
    request.writeInt32BE(word, 4 * at),
  );
  return new Promise((resolve) => {
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    const giveUp = () => socket.destroy();
    socket
      .setTimeout(GIVE_UP_MS, giveUp)
      .on('error', giveUp)
      .on('close', () => resolve());
    socket.resume().write(request);
  });
}
