import { once } from 'node:events';
import { expect } from 'chai';
import { serve, train } from '../../build-examples/churn.js';
import { createService } from '../../build-examples/server.js';
import { node, scratchFolder } from '../support/child.mjs';
import { expectClose } from '../support/expect.mjs';

describe('the example service', () => {
  let server;
  before(() => once((server = createService().listen(0, '127.0.0.1')), 'listening'));
  after(() => server.close().closeAllConnections());

  async function post(body, path = '/lstsq') {
    const text = typeof body === 'string' ? body : JSON.stringify(body);
    const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`, {
      method: 'POST',
      body: text,
    });
    return { status: response.status, ...(await response.json()) };
  }

  it('solves many problems at once', async () => {
    const scales = Array.from({ length: 20 }, (_, i) => i + 1);
    const replies = await Promise.all(
      scales.map((s) =>
        post({
          A: [
            [1, 0],
            [1, 1],
            [1, 2],
          ],
          b: [s, 2 * s, 2 * s],
        }),
      ),
    );
    replies.forEach(({ status, x, rank }, i) => {
      expect([status, rank]).to.deep.equal([200, 2]);
      expectClose(x, [(7 / 6) * scales[i], scales[i] / 2]);
    });
  });

  it('fits posted rows, and predicts from the model', async () => {
    const rows = [2, 5, 7].map((y, x) => ({ x, y }));
    const { id, coefficients } = await post({ rows, y: 'y' }, '/fit');
    expectClose(coefficients, [13 / 6, 2.5]);
    const { fit, lower } = await post(
      { id, rows: [{ x: 1 }, {}], interval: 'confidence' },
      '/predict',
    );
    expectClose(fit[0], 14 / 3);
    expect([fit[1], lower[0] < fit[0]]).to.deep.equal([null, true]);
    const refused = [await post({ rows, y: 'z' }, '/fit'), await post({ id: 1, rows }, '/predict')];
    expect(refused.map(({ status }) => status)).to.deep.equal([400, 404]);
  });

  it('refuses bad requests with a code', async () => {
    const replies = [
      await post({ A: [[1]], b: [1, 2] }),
      await post({ A: { data: [1], shape: [1e9, 9], stride: [0, 0] }, b: [1] }),
      await post('{'),
      await post(' '.repeat(9e6)),
      await post({}, '/other'),
    ];
    expect(replies.map(({ status, code }) => `${status} ${code}`)).to.deep.equal([
      '400 ERR_DIMENSION_MISMATCH',
      '400 ERR_INVALID_INPUT',
      '400 ERR_INVALID_INPUT',
      '413 ERR_TOO_LARGE',
      '404 ERR_NOT_FOUND',
    ]);
  });
});

describe('the database example', () => {
  it('fits the rows of a cursor', () => {
    expect(node(['build-examples/database.js']).stdout).to.match(
      /on 19960 rows, after 40[^]*\narea +(9\.00|8\.99)/,
    );
  });
});

describe('the churn example', () => {
  const path = scratchFolder();

  it('trains a logistic model, saves it, and serves its predictions', async () => {
    const model = await train(path('churn.json'));
    // The coefficients that the customers were simulated with.
    [1, -0.8, -0.6, 0.4].forEach((truth, j) =>
      expect(model.coefficients[j]).to.be.closeTo(truth, 4 * model.standardErrors[j]),
    );
    const server = serve(path('churn.json')).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const ask = async (query) =>
      (await fetch(`http://127.0.0.1:${server.address().port}/?${query}`)).json();
    try {
      const [expected] = model.predict([{ months: 6, plan: 'basic', calls: 2 }]);
      expect((await ask('months=6&plan=basic&calls=2')).probability).to.equal(expected);
      expect((await ask('months=-1&plan=basic&calls=2')).message).to.match(/log\(months\)/);
      expect((await ask('months=6&plan=gold&calls=2')).message).to.match(/never saw/);
    } finally {
      server.close().closeAllConnections();
    }
  });
});
