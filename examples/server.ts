// A least-squares and regression service on loopback: node build-examples/server.js [port]
//
//   curl -d '{"A": [[1,0],[1,1],[1,2]], "b": [1,2,2]}' http://127.0.0.1:8080/lstsq
//   curl -d '{"rows": [{"x":1,"y":2},{"x":2,"y":5},{"x":3,"y":7}], "y": "y"}' http://127.0.0.1:8080/fit
//   curl -d '{"id": "…from /fit…", "rows": [{"x":4}], "interval": "prediction"}' http://127.0.0.1:8080/predict
import { randomUUID } from 'node:crypto';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import {
  fitAsync,
  type FitOptions,
  HouseholderError,
  lstsqAsync,
  Model,
  type PredictOptions,
} from 'householder';

// A job copies its input when it is called, so these two bound the memory that requests can hold.
const MOST_BODY_BYTES = 8 * 2 ** 20;
const MOST_REQUESTS = 64;
const MOST_MODELS = 100;
const MOST_TERMS = 200;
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

type Body = Record<string, unknown>;

const malformed = (shape: string) =>
  new Refusal(400, 'ERR_INVALID_INPUT', `The body must be JSON: ${shape}`);

async function readBody(request: IncomingMessage): Promise<Body> {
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
    return Object(JSON.parse(Buffer.concat(chunks).toString()));
  } catch {
    throw malformed('an object');
  }
}

async function solve({ A, b }: Body, signal: AbortSignal): Promise<object> {
  // A few bytes of { data, shape, stride } can describe a huge matrix, so only arrays are taken.
  if (!Array.isArray(A) || !Array.isArray(b) || Array.isArray(b[0]))
    throw malformed('{ "A": rows, "b": vector }');
  return lstsqAsync(A as number[][], b as number[], { signal });
}

// The latest models, with nothing of their rows. A real service would keep this JSON in its database.
const saved = new Map<unknown, string>();

async function fitRows({ rows, ...options }: Body, signal: AbortSignal): Promise<object> {
  if (!Array.isArray(rows))
    throw malformed('{ "rows": objects, "y": name }, with any options of fit');
  const model = await fitAsync(rows, { ...(options as unknown as FitOptions), signal });
  if (model.names.length > MOST_TERMS)
    throw new Refusal(413, 'ERR_TOO_LARGE', `A model may have up to ${MOST_TERMS} terms`);
  const id = randomUUID();
  saved.set(id, JSON.stringify(model));
  if (saved.size > MOST_MODELS) saved.delete(saved.keys().next().value);
  const { names, coefficients, standardErrors, rSquared, droppedRows, notes } = model;
  return { id, names, coefficients, standardErrors, rSquared, droppedRows, notes };
}

async function predict({ id, rows, ...options }: Body, signal: AbortSignal): Promise<object> {
  if (!Array.isArray(rows)) throw malformed('{ "id": a model, "rows": objects }');
  if (!saved.has(id)) throw new Refusal(404, 'ERR_NOT_FOUND', 'There is no model with that id');
  const found = await Model.fromJSON(saved.get(id)).predictAsync(rows, {
    ...(options as PredictOptions),
    signal,
  });
  return found instanceof Float64Array ? { fit: found } : found;
}

const ROUTES = new Map(Object.entries({ '/lstsq': solve, '/fit': fitRows, '/predict': predict }));

async function answer(request: IncomingMessage, response: ServerResponse): Promise<object> {
  const route = request.method === 'POST' && ROUTES.get(request.url ?? '');
  if (!route) throw new Refusal(404, 'ERR_NOT_FOUND', 'POST to /lstsq, /fit or /predict');
  const body = await readBody(request);
  const stop = new AbortController();
  const late = () => stop.abort(new Refusal(504, 'ERR_TIMEOUT', 'The job took too long'));
  const deadline = setTimeout(late, DEADLINE_MS);
  response.once('close', late); // A client that hangs up stops its job too.
  try {
    return await route(body, stop.signal);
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
          .end(JSON.stringify(body, (_, x) => (x instanceof Float64Array ? Array.from(x) : x)));
      try {
        if (++active > MOST_REQUESTS)
          throw new Refusal(503, 'ERR_BUSY', 'Too many requests at once');
        reply(200, await answer(request, response));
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
      console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    },
  );
}
