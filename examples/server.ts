// A least-squares service on loopback: node build-examples/server.js [port]
//
//   curl -d '{"A": [[1,0],[1,1],[1,2]], "b": [1,2,2]}' http://127.0.0.1:8080/lstsq
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { HouseholderError, lstsqAsync } from 'householder';

// A job copies its input when it is called, so these two bound the memory that requests can hold.
const MOST_BODY_BYTES = 8 * 2 ** 20;
const MOST_REQUESTS = 64;
const DEADLINE_MS = 10_000;

class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

async function readProblem(request: IncomingMessage): Promise<{ A: number[][]; b: number[] }> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes <= MOST_BODY_BYTES) chunks.push(chunk);
  }
  if (bytes > MOST_BODY_BYTES) {
    throw new Refusal(413, 'ERR_TOO_LARGE', `The body may have up to ${MOST_BODY_BYTES} bytes`);
  }
  try {
    const { A, b } = JSON.parse(Buffer.concat(chunks).toString());
    // A few bytes of { data, shape, stride } can describe a huge matrix, so only arrays are taken.
    if (Array.isArray(A) && Array.isArray(b) && !Array.isArray(b[0])) return { A, b };
  } catch {
    // Refused below.
  }
  throw new Refusal(400, 'ERR_INVALID_INPUT', 'The body must be JSON: { "A": rows, "b": vector }');
}

async function solve(request: IncomingMessage, response: ServerResponse): Promise<object> {
  if (request.method !== 'POST' || request.url !== '/lstsq') {
    throw new Refusal(404, 'ERR_NOT_FOUND', 'POST a problem to /lstsq');
  }
  const { A, b } = await readProblem(request);
  const stop = new AbortController();
  const late = () => stop.abort(new Refusal(504, 'ERR_TIMEOUT', 'The job took too long'));
  const deadline = setTimeout(late, DEADLINE_MS);
  response.once('close', late); // A client that hangs up stops its job too.
  try {
    const { x, rank, residualNorm } = await lstsqAsync(A, b, { signal: stop.signal });
    return { x: x instanceof Float64Array ? Array.from(x) : x, rank, residualNorm };
  } finally {
    clearTimeout(deadline);
  }
}

function toRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (!(error instanceof HouseholderError))
    return new Refusal(500, 'ERR_INTERNAL', 'The request failed');
  const status = error.code === 'ERR_TOO_LARGE' ? 413 : error.code === 'ERR_BACKEND' ? 500 : 400;
  return new Refusal(status, error.code, error.message);
}

export function createService(): Server {
  let active = 0;
  return createServer(
    { requestTimeout: 30_000, headersTimeout: 10_000 },
    async (request, response) => {
      const reply = (status: number, body: object) =>
        response
          .writeHead(status, { 'content-type': 'application/json' })
          .end(JSON.stringify(body));
      try {
        if (++active > MOST_REQUESTS)
          throw new Refusal(503, 'ERR_BUSY', 'Too many requests at once');
        reply(200, await solve(request, response));
      } catch (error) {
        const { status, code, message } = toRefusal(error);
        reply(status, { code, message });
      } finally {
        active--;
      }
    },
  );
}

if (require.main === module) {
  const server = createService().listen(
    Number(process.argv[2] ?? process.env.PORT ?? 8080),
    '127.0.0.1',
    () => {
      console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}/lstsq`);
    },
  );
}
