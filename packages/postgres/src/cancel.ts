import { Socket } from 'node:net';
import type pg from 'pg';
import { setTimeout as sleep } from 'node:timers/promises';

/** What `pg` keeps of the server's greeting. */
export interface Backend extends Pick<pg.Client, 'connection'> {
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
export async function cancel(backend: Backend, { stream }: pg.ClientConfig): Promise<void> {
  // A tunnel of the user's own is the only way to the server.
  const open = () => (stream?.() as Socket | undefined) ?? new Socket();
  // A name may lead to several servers.
  const host = (stream ? undefined : (backend.connection.stream as Socket).remoteAddress) ?? backend.host;
  await send(host, backend, open);
  // A backend that has yet to read its statement ignores the request.
  await sleep(REPEAT_AFTER_MS);
  await send(host, backend, open);
}

/** The server never answers. It closes the socket once it has acted. A request that fails is given up. */
function send(host: string, { port, processID, secretKey }: Backend, open: () => Socket): Promise<void> {
  const request = Buffer.alloc(16);
  [request.length, CANCEL_REQUEST_CODE, processID, secretKey].forEach((word, at) =>
    request.writeInt32BE(word, 4 * at),
  );
  return new Promise<void>((resolve, reject) => {
    const socket = open();
    const timer = setTimeout(() => socket.destroy(), GIVE_UP_MS);
    socket.on('error', reject).on('connect', () => socket.resume().write(request));
    socket.on('close', () => resolve(clearTimeout(timer)));
    if (host.startsWith('/')) socket.connect(`${host}/.s.PGSQL.${port}`);
    else socket.connect(port, host);
  }).catch(() => {});
}
