import { fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromJSON } from 'apache-arrow';
import { Queue, UnrecoverableError, Worker } from 'bullmq';
import { expect } from 'chai';
import { anova, fit, Model } from 'householder';
import { createWorker, fitDistributed, ShardError } from 'householder/bullmq';
import { readTable } from 'householder/io';
import { Redis } from 'ioredis';
import { expectEach } from '../model/recorded.mjs';
import { scratchFolder } from '../support/child.mjs';
import { expectCode, expectRejection, reasonOf } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';
import { hasRedis, startRedis } from '../support/redis.mjs';
import { ROOT, skipUnless } from '../support/skip.mjs';

const next = generator(11);

/** Each part has levels of its own, in an order of its own. The shops and weeks span the parts. */
function rowsWith(regions, sizes, length) {
  return Array.from({ length }, (_, i) => {
    const [u, noise] = [next(), next()];
    return {
      y: 2 + u + noise,
      u,
      time: 1.7e9 + Math.round(1000 * next()),
      region: regions[i % regions.length],
      size: sizes[i % sizes.length],
      shop: `shop ${(i * 7 + length) % 13}`,
      week: (i + length) % 8,
      w: i % 9 === 0 ? 0 : 1 + (i % 3),
      holes: i % 10 === 3 ? null : next(),
      count: Math.round(3 * Math.exp(u / 2 + noise)),
      churn: u + 2 * next() > 0 ? 'left' : 'stayed',
    };
  });
}

const PARTS = [
  [],
  rowsWith(['west', 'South'], [10, 9, 10], 60),
  rowsWith(['north', 'west', 'east'], [100, 9], 47),
  // One level of the response, and no value at all in a column.
  rowsWith(['east'], [2], 2).map((row) => ({ ...row, churn: 'stayed', holes: null })),
  rowsWith(['South', 'east', 'north'], [2, 10], 35),
];
const ROWS = PARTS.flat();

const shardsOf = (parts) => parts.map((data, k) => ({ name: `part ${k}`, data }));

function expectSameModel(found, expected, rows = ROWS) {
  expect(found).to.be.instanceOf(Model);
  for (const field of ['names', 'rows', 'droppedRows', 'degreesOfFreedom', 'rank', 'notes'])
    expect(found[field], field).to.deep.equal(expected[field]);
  for (const field of ['coefficients', 'standardErrors', 'pValues'])
    expectEach(found[field], expected[field], 1e-7, field);
  for (const field of ['deviance', 'nullDeviance', 'aic', 'bic', 'fStatistic', 'rSquared'])
    expectEach([found[field]], [expected[field]], 1e-7, field);
  const opened = Model.fromJSON(JSON.parse(JSON.stringify(found)));
  const quiet = { note: () => {} };
  expectEach(opened.predict(rows, quiet), expected.predict(rows, quiet), 1e-7, 'prediction');
}

describe('fitDistributed', () => {
  const path = scratchFolder();
  const children = [];
  let connection, worker, load;

  const distributed = (parts, options, queue = 'fits') =>
    fitDistributed(queue, shardsOf(parts), { connection, fanIn: 3, ...options });

  async function jobsLeft(queue) {
    const redis = new Redis(connection);
    const keys = await redis.keys(`bull:${queue}:*-000*`);
    redis.disconnect();
    return keys;
  }

  before(async () => {
    if (!hasRedis) return;
    const started = await startRedis(path());
    connection = started.connection;
    children.push(started.redis);
    worker = createWorker('fits', (shard) => load(shard), { connection, concurrency: 4 });
  });
  beforeEach(function () {
    skipUnless(this, hasRedis, 'redis-server is not installed');
    load = ({ data }) => data;
  });
  after(async () => {
    await worker?.close();
    children.reverse().forEach((child) => child.kill('SIGKILL'));
  });

  for (const options of [
    {
      y: 'y',
      x: ['u', 'time', 'region', 'size'],
      factors: ['size'],
      interactions: [['u', 'region']],
    },
    { formula: 'y ~ region * factor(size) + holes', weights: 'w', robust: 'HC1' },
    { formula: 'y ~ u + offset(size)', robust: 'HC3' },
    { formula: 'y ~ u + region', weights: 'w', cluster: 'shop' },
    { formula: 'scale(y) ~ poly(scale(u), 3) + holes', cluster: ['shop', 'week'] },
    { formula: 'y ~ relevel(region, ref = "north") + relevel(factor(size / 2), 2) + I(size > 9)' },
    { formula: 'y ~ . - shop - week' },
    { y: 'y', intercept: false },
    { formula: 'churn ~ u + region', family: 'binomial', cluster: 'shop' },
    { formula: 'cbind(count, week) ~ u', family: 'quasibinomial' },
    { formula: 'count ~ u + offset(log(size))', family: 'poisson', weights: 'w' },
    { formula: 'count ~ a * exp(k * u)', start: { a: 1, k: 0.1 }, weights: 'w' },
  ]) {
    it(`equals the fit on one machine for ${JSON.stringify(options)}`, async () => {
      expectSameModel(await distributed(PARTS, options), fit(ROWS, options));
      expect(await jobsLeft('fits')).to.deep.equal([]);
    });
  }

  it('notes a level that two shards spell differently', async () => {
    const parts = ['west', 'West'].map((west) => rowsWith([west, 'east'], [1], 10));
    const options = { formula: 'y ~ region' };
    const model = await distributed(parts, options);
    expect(model.notes).to.deep.equal(['"west" and "West" count as different values of "region".']);
    expectSameModel(model, fit(parts.flat(), options), parts.flat());
  });

  it('gives models that anova can compare, though it has no rows to refit', async () => {
    const both = ['count ~ u', 'count ~ u + region'].map((formula) => ({
      formula,
      family: 'poisson',
    }));
    const models = await Promise.all(both.map((options) => distributed(PARTS, options)));
    const expected = anova(...both.map((options) => fit(ROWS, options)));
    expectEach([anova(...models).at(-1).pValue], [expected.at(-1).pValue], 1e-7);
    expectCode(() => anova(models[1]), 'ERR_INVALID_INPUT', /distributed/);
  });

  it('takes each kind of source, empty ones too', async () => {
    const names = Object.keys(ROWS[0]);
    const asFile = (rows, name) => {
      writeFileSync(path(name), [names, ...rows.map(Object.values)].join('\n'));
      return readTable(path(name));
    };
    const asColumns = (rows) =>
      Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));
    const asArrow = (rows) => tableFromJSON([...rows, ROWS[0]]).slice(0, rows.length);
    async function* asStream(rows) {
      yield* rows;
    }
    const forms = [asFile, asColumns, asStream, asArrow, (rows) => () => rows.values()];
    const options = { formula: 'y ~ u + region + factor(size)', cluster: ['shop', 'week'] };
    load = ({ name, data: [part, form] }) => forms[form](PARTS[part], `${name}.csv`);
    const pairs = [[1, 0], [2, 3], [3, 1], [4, 2], ...forms.map((_, form) => [0, form])]; // prettier-ignore
    expectSameModel(await distributed(pairs, options), fit(ROWS, options));
  });

  it('lets the longest shard say which columns only label the rows', async () => {
    const labelled = ROWS.map(({ y, u, region }, i) => ({ id: `row ${i}`, y, u, region }));
    const parts = [labelled.slice(0, 1), labelled.slice(1, 3), labelled.slice(3)];
    const options = { formula: 'y ~ .' };
    expectSameModel(await distributed(parts, options), fit(labelled, options), labelled);
    parts[0] = [{ ...labelled[0], extra: 1 }];
    const { notes } = await distributed(parts, options);
    expect(notes.join()).to.include(`"extra" is left out, as shard 'part 2' lacks it`);
  });

  it('gets the same model when a worker is killed in the middle of a fit', async () => {
    const start = (mode) => {
      const script = join(ROOT, 'test/support/shard-worker.mjs');
      const stdio = ['ignore', 'ignore', 2, 'ipc'];
      children.push(fork(script, [connection.port, 'killed', mode], { stdio, execArgv: [] }));
      return children.at(-1);
    };
    const options = { formula: 'churn ~ u + region', family: 'binomial', cluster: 'shop' };
    const doomed = start('hang-in-fit');
    const pending = distributed(PARTS, options, 'killed');
    await once(doomed, 'message');
    start('fit');
    doomed.kill('SIGKILL');
    expectSameModel(await pending, fit(ROWS, options));
    expect(await jobsLeft('killed')).to.deep.equal([]);
  });

  it("keeps the code of a worker's error, and names the shard", async () => {
    const bad = (changes) => [PARTS[1], PARTS[2].with(4, { ...PARTS[2][4], ...changes })];
    for (const [parts, options, code, message] of [
      [
        bad({ count: -1 }),
        { formula: 'count ~ u', family: 'poisson' },
        'ERR_INVALID_INPUT',
        /row 4/i,
      ],
      [bad({ y: '1e999' }), { formula: 'y ~ u' }, 'ERR_NOT_FINITE', /row 4/i],
      [[PARTS[1], [{ y: 1 }]], { formula: 'y ~ u' }, 'ERR_INVALID_INPUT', /no column "u"/],
      [[PARTS[1], 7], { formula: 'y ~ u' }, 'ERR_INVALID_INPUT', /7/],
    ]) {
      const error = await reasonOf(distributed(parts, options));
      expect(error).to.be.instanceOf(ShardError).and.include({ shard: 'part 1' });
      expect(error.code).to.equal(code);
      expect(error.message)
        .to.match(/^Shard 'part 1' failed: [^[]/)
        .and.match(message);
    }
    const curve = { formula: 'y ~ a * log(size)', start: { a: 1 } };
    await expectRejection(
      distributed(bad({ size: -1 }), curve),
      'ERR_NOT_FINITE',
      /row 4 of shard 'part 1'/,
    );
    load = () => Promise.reject(new Error('no such file'));
    const pending = distributed([[]], { y: 'y', attempts: 1 });
    expect(await reasonOf(pending)).to.include({ code: 'ERR_SHARD_FAILED', shard: 'part 0' });
  });

  it('refuses shards that do not go together, or that have no row', async () => {
    const changed = (part, changes) => part.map((row) => ({ ...row, ...changes }));
    const mixed = [PARTS[1], changed(PARTS[2], { size: 'large' })];
    const thirdLevel = [PARTS[1], changed(PARTS[2], { churn: 'paused' })];
    for (const [parts, options, message] of [
      [
        mixed,
        { formula: 'y ~ size' },
        /"size" has numbers in shard 'part 0', but text in shard 'part 1'/,
      ],
      [thirdLevel, { formula: 'churn ~ u', family: 'binomial' }, /two levels.*"paused"/],
      [[[], []], { formula: 'y ~ .' }, /no shard has one/],
      [[PARTS[3]], { formula: 'y ~ holes' }, /"holes" has no values/],
      [[changed(PARTS[1], { w: 0 })], { formula: 'y ~ u', weights: 'w' }, /weight/],
      [[changed(PARTS[1], { shop: 'a' })], { formula: 'y ~ u', cluster: 'shop' }, /"shop"/],
    ]) {
      await expectRejection(distributed(parts, options), 'ERR_INVALID_INPUT', message);
    }
    const options = { formula: 'y ~ size', factors: ['size'] };
    const { names } = await distributed(mixed, options);
    expect(names).to.deep.equal(['(Intercept)', 'size9', 'sizelarge']);
  });

  it('notices a shard whose rows change between steps', async () => {
    const spent = PARTS[2].values();
    load = ({ data }) => data ?? spent;
    const error = await reasonOf(distributed([PARTS[1], null], { formula: 'y ~ u' }));
    expect(error).to.include({ code: 'ERR_INVALID_INPUT', shard: 'part 1' });
    expect(error.message).to.match(/47 complete rows, and then 0/);
  });

  it('refuses by name what needs one machine, and any bad option, before it adds a job', async () => {
    for (const [options, message] of [
      [{ y: 'y', absorb: 'shop' }, /cannot use absorb/],
      [{ y: 'y', hac: { lags: 2 } }, /cannot use hac/],
      [{ formula: 'y ~ u + ns(time, df = 3)' }, /cannot use ns/],
      [{ formula: 'y ~ u +' }, /formula/i],
      [{ formula: 'y ~ u', cluster: 'shop', robust: 'HC3' }, /HC3/],
      [{ formula: 'y ~ u', fanin: 2 }, /Unknown option 'fanin'/],
      [{ formula: 'y ~ u', connection: undefined }, /connection/],
    ]) {
      await expectRejection(
        distributed(PARTS, options, 'no workers'),
        'ERR_INVALID_INPUT',
        message,
      );
    }
  });

  it('leaves no job when it is aborted in a later step', async () => {
    const controller = new AbortController();
    const options = { formula: 'count ~ u', family: 'poisson', signal: controller.signal };
    const queue = new Queue('aborted', { connection });
    const own = createWorker('aborted', load, { connection });
    // From here on there is no worker, so the next step's jobs wait.
    const stopped = new Promise((resolve) => (options.onIteration = () => resolve(own.close())));
    const pending = reasonOf(distributed(PARTS, options, 'aborted'));
    await stopped;
    while ((await queue.getWaitingCount()) === 0);
    controller.abort('enough');
    expect(await pending).to.equal('enough');
    await queue.close();
    expect(await jobsLeft('aborted')).to.deep.equal([]);
  });

  it('says to update a worker that knows only version 1', async () => {
    // What the releases without fitDistributed do with a job.
    const refuse = async ({ data }) => {
      throw new UnrecoverableError(`Expected a job of version 1, but got ${data.version}`);
    };
    const old = new Worker('old', refuse, { connection });
    const error = await reasonOf(distributed(PARTS, { y: 'y' }, 'old'));
    await old.close();
    expect(error.message).to.match(/but got 2.*without fitDistributed\. Update it/);
  });

  it('has workers that refuse job data which is damaged or unknown', async () => {
    const queue = new Queue('fits', { connection });
    const shard = { name: 'a', data: [] };
    try {
      for (const [data, reason] of [
        [{ version: 3, shard }, /version 1 or 2, but got 3/],
        [{ version: 2, step: 'survey' }, /must have a shard/],
        [{ version: 2, step: 'constructor', shard }, /does not know the step "constructor"/],
        [{ version: 2, step: 'survey', shard }, /damaged/],
        [{ version: 2, step: 'pass: fold', question: '0123456789abcdef{}', shard }, /damaged/],
        [{ version: 1, n: -1, shard }, /-1/],
      ]) {
        const failed = once(worker, 'failed');
        await queue.add('reduce', data, { attempts: 3, removeOnFail: true });
        const [job, error] = await failed;
        expect([job.attemptsMade, error.name]).to.deep.equal([1, 'UnrecoverableError']);
        expect(error.message).to.match(reason);
      }
    } finally {
      await queue.close();
    }
  });
});
