// Bytes in and out: gzip, pipes, files that change, and what an abort or a signal leaves behind.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { readMatrix, readTable, writeMatrix } from 'householder/io';
import { inflated } from '../../dist/io/gzip.js';
import { openTableAsync } from '../../dist/table/open.js';
import { cli, inChild, scratchFolder } from '../support/child.mjs';
import { requestOf } from '../support/table.mjs';
import { expectRejection } from '../support/expect.mjs';
import { ROOT, skipUnless } from '../support/skip.mjs';

async function textOf(chunks) {
  let text = '';
  for await (const chunk of chunks) text += chunk;
  return text;
}

describe('gzip', () => {
  const path = scratchFolder();
  const [first, second] = ['1,2\n', '3,4\n'].map((text) => gzipSync(text));

  it('gives every member, with zeros between them, wherever the chunks are cut', async () => {
    for (const zeros of [0, 1, 9].map((count) => Buffer.alloc(count))) {
      const bytes = Buffer.concat([first, zeros, second, zeros]);
      for (let cut = 0; cut <= bytes.length; cut++) {
        const chunks = [bytes.subarray(0, cut), bytes.subarray(cut)];
        expect(await textOf(inflated(chunks)), `cut at ${cut}`).to.equal('1,2\n3,4\n');
      }
    }
    const long = '1,2\n'.repeat(500_000);
    const padded = Buffer.concat([gzipSync(long), Buffer.alloc(512), second]);
    expect(await textOf(inflated([padded]))).to.equal(`${long}3,4\n`);
  });

  it('refuses other bytes after a member, and a member that is cut short', async () => {
    for (const rest of [Buffer.from('3,4\n'), second.subarray(0, -3)]) {
      for (const zeros of [0, 5]) {
        const chunks = [Buffer.concat([first, Buffer.alloc(zeros), rest])];
        await expectRejection(textOf(inflated(chunks)), 'ERR_INVALID_INPUT', /gzip/);
      }
    }
  });

  it('checks a .npy file to its end', async () => {
    await writeMatrix(path('a.npy'), new Float64Array(20_000).fill(3));
    const bytes = gzipSync(fs.readFileSync(path('a.npy')));
    fs.writeFileSync(path('a.npy.gz'), bytes);
    expect((await readMatrix(path('a.npy.gz'))).get(19_999, 0)).to.equal(3);
    fs.writeFileSync(path('a.npy.gz'), bytes.subarray(0, -4));
    await expectRejection(readMatrix(path('a.npy.gz')), 'ERR_INVALID_INPUT', /gzip/);
  });
});

describe('a file that is read twice', () => {
  const path = scratchFolder();
  const changes = {
    replaced: (file) => {
      fs.writeFileSync(`${file}.new`, 'y,x\n1,3\n');
      fs.renameSync(`${file}.new`, file);
    },
    rewritten: (file) => fs.writeFileSync(file, 'y,x\n1,3\n'),
    'appended to': (file) => fs.appendFileSync(file, '1,3\n'),
  };
  for (const [name, change] of Object.entries(changes)) {
    it(`fails a table's second pass if it was ${name}, though y is the same`, async () => {
      fs.writeFileSync(path('t.csv'), 'y,x\n1,2\n');
      fs.utimesSync(path('t.csv'), 1e9, 1e9);
      const table = await openTableAsync(readTable(path('t.csv')), requestOf({ y: 'y' }));
      await textOf(table.batches());
      change(path('t.csv'));
      await expectRejection(textOf(table.batches()), 'ERR_INVALID_INPUT', /t\.csv.*changed/);
    });
  }
});

describe('on Linux', () => {
  const path = scratchFolder();
  beforeEach(function () {
    skipUnless(this, process.platform === 'linux', 'named pipes and /proc need Linux');
  });
  const shell = (line) =>
    spawnSync('sh', ['-c', line, process.execPath, path()], { cwd: ROOT, encoding: 'utf8' });

  it('a named pipe is read, and aborted reads of one leave nothing behind', () => {
    shell('mkfifo "$1/silent" "$1/stalled" "$1/whole"');
    const body = async ({ fitAsync }, require, folder) => {
      const { readTable } = require('householder/io');
      const fs = require('node:fs');
      const isPipe = (fd) =>
        fs.existsSync(`/proc/self/fd/${fd}`) &&
        fs.readlinkSync(`/proc/self/fd/${fd}`).startsWith(folder);
      const untilOpen = async (count) => {
        while (fs.readdirSync('/proc/self/fd').filter(isPipe).length !== count)
          await new Promise((resolve) => setTimeout(resolve, 1));
      };
      const writer = fs.openSync(`${folder}/stalled`, 'r+');
      fs.writeSync(writer, 'y,x\n1,2\n');
      const controller = new AbortController();
      const fits = Array.from({ length: 12 }, (_, i) =>
        fitAsync(readTable(`${folder}/${i % 2 ? 'silent' : 'stalled'}`), {
          y: 'y',
          signal: controller.signal,
        }).catch(({ name }) => name),
      );
      await untilOpen(13);
      controller.abort();
      const names = await Promise.all(fits);
      await untilOpen(1);
      const [model] = await Promise.all([
        fitAsync(readTable(`${folder}/whole`), { y: 'y' }),
        fs.promises.writeFile(`${folder}/whole`, 'y,x\n1,2\n2,3\n4,4\n'),
      ]);
      return [[...new Set(names)], model.rows];
    };
    expect(inChild(body, { args: [fs.realpathSync(path())] })).to.deep.equal([['AbortError'], 3]);
  });

  it('an abort at any point of a second read closes the file', async () => {
    const text = `y,x\n${'1,2\n'.repeat(40_000)}`;
    for (const [name, bytes] of Object.entries({ 'a.csv': text, 'a.csv.gz': gzipSync(text) })) {
      fs.writeFileSync(path(name), bytes);
      const isOpen = (fd) =>
        fs.existsSync(`/proc/self/fd/${fd}`) &&
        fs.readlinkSync(`/proc/self/fd/${fd}`).endsWith(name);
      for (const turns of [0, 1, 2, 4, 8]) {
        const controller = new AbortController();
        const table = await openTableAsync(
          readTable(path(name)),
          requestOf({ y: 'y' }),
          controller.signal,
        );
        await textOf(table.batches());
        // On a busy machine, the read could end within those turns. So it aborts itself before that.
        const read = async () => {
          const batches = [];
          for await (const batch of table.batches())
            if (batches.push(batch) === 2) controller.abort();
        };
        const second = read().catch(({ name }) => name);
        for (let turn = 0; turn < turns; turn++) await nextTurn();
        controller.abort();
        expect(await second).to.equal('AbortError');
        // The file is closed a moment after the rejection. If it never is, the test times out.
        do await sleep(5);
        while (fs.readdirSync('/proc/self/fd').some(isOpen));
      }
    }
  });

  it('--out appends to a descriptor that the shell opened for that', () => {
    fs.writeFileSync(path('t.csv'), 'y,x\n1,2\n2,3\n4,4\n');
    const fit = '"$0" dist/cli/main.js fit "$1/t.csv" --y y';
    for (const out of ['/dev/stdout >>', '/dev/fd/3 3>>']) {
      fs.writeFileSync(path('job.log'), 'before\n');
      expect(shell(`${fit} --out ${out} "$1/job.log"`).status).to.equal(0);
      expect(fs.readFileSync(path('job.log'), 'utf8')).to.match(/^before\nname,coefficient/);
    }
    const { stdout } = cli(['fit', path('t.csv'), '--y', 'y', '--out', '/dev/stdout']);
    expect(stdout).to.match(/^name,coefficient[^]*\nx,[^]*Intercept/);
  });

  it('a signal during --out leaves the old file, and no other', async () => {
    const input = 'y,x\n1,2\n2,3\n4,4\n';
    cli(['fit', '-', '--y', 'y', '--save', path('m.json')], { input });
    for (const signal of ['SIGINT', 'SIGTERM']) {
      const folder = fs.mkdtempSync(path('out-'));
      fs.writeFileSync(`${folder}/p.csv`, 'old');
      const watcher = fs.watch(folder);
      const args = ['dist/cli/main.js', 'predict', path('m.json'), '-', '--out', `${folder}/p.csv`];
      const child = spawn(process.execPath, args, { cwd: ROOT });
      await once(watcher, 'change');
      watcher.close();
      child.kill(signal);
      expect(await once(child, 'exit')).to.deep.equal([null, signal]);
      expect(fs.readdirSync(folder)).to.deep.equal(['p.csv']);
      expect(fs.readFileSync(`${folder}/p.csv`, 'utf8')).to.equal('old');
    }
  });

  it('writeMatrix writes through a link to a new file, and listens for no signal', async () => {
    const added = [];
    const record = (event) => added.push(event);
    process.on('newListener', record);
    fs.symlinkSync('target.csv', path('link.csv'));
    await writeMatrix(path('link.csv'), [3]).finally(() => process.off('newListener', record));
    expect([fs.readFileSync(path('target.csv'), 'utf8'), added]).to.deep.equal(['3\n', []]);
  });
});
