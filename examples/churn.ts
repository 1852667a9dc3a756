// Trains a logistic model of which customers leave, saves it, and serves its predictions on loopback:
//
//   node build-examples/churn.js train churn.json
//   node build-examples/churn.js serve churn.json 8080
//   curl 'http://127.0.0.1:8080/?months=6&plan=basic&calls=2'
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fitAsync, HouseholderError, Model } from 'householder';

interface Customer {
  months: number;
  plan: 'basic' | 'plus';
  calls: number;
  left: boolean;
}

/** Simulated customers, in place of a database's cursor. Each call gives the same ones. */
function* customers(): Generator<Customer> {
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  for (let i = 0; i < 20_000; i++) {
    const months = 1 + Math.floor(60 * random());
    const plan = random() < 0.4 ? 'plus' : 'basic';
    const calls = Math.floor(5 * random() ** 2);
    const odds = Math.exp(1 - 0.8 * Math.log(months) - (plan === 'plus' ? 0.6 : 0) + 0.4 * calls);
    yield { months, plan, calls, left: random() < odds / (1 + odds) };
  }
}

export async function train(path: string): Promise<Model> {
  // The fit gets the function and not its result, so that it can read the rows again for each step.
  const model = await fitAsync(customers, {
    formula: 'left ~ log(months) + plan + calls',
    family: 'binomial',
  });
  writeFileSync(path, JSON.stringify(model));
  return model;
}

/** The saved model takes the log of `months` and codes `plan` itself, so a request gives plain values. */
export function serve(path: string): Server {
  const model = Model.fromJSON(readFileSync(path, 'utf8'));
  return createServer((request, response) => {
    const reply = (status: number, body: object) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    try {
      const customer = Object.fromEntries(new URLSearchParams(request.url?.split('?')[1]));
      const { fit, lower, upper } = model.predict([customer], { interval: 'confidence' });
      reply(200, { probability: fit[0], lower: lower[0], upper: upper[0] });
    } catch (error) {
      if (error instanceof HouseholderError)
        reply(400, { code: error.code, message: error.message });
      else reply(500, { message: 'The request failed' });
    }
  });
}

async function main([command, path = 'churn.json', port = '8080']: string[]): Promise<void> {
  if (command === 'train') return console.log(await train(path));
  if (command !== 'serve')
    return console.log('Usage: churn.js train FILE, or churn.js serve FILE PORT');
  const server = serve(path).listen(Number(port), '127.0.0.1', () =>
    console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`),
  );
}

if (require.main === module) void main(process.argv.slice(2));
