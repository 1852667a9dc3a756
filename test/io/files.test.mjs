import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { HouseholderError, Matrix } from 'householder';
import { readMatrix, writeMatrix } from 'householder/io';
import { replaceFile } from '../../dist/io/output.js';
import { scratchFolder } from '../support/child.mjs';
import { damage } from '../support/damage.mjs';
import { DTYPES } from '../support/dense.mjs';
import { expectRejection, expectSameBits, reasonOf } from '../support/expect.mjs';
import { random } from '../support/random.mjs';

const EXTENSIONS = ['csv', 'tsv', 'mtx', 'npy', 'ndjson'];
const z = (re, im) => ({ re, im });

function npy(fields, hex, version = 1) {
  const length = Buffer.alloc(version === 1 ? 2 : 4);
  length.writeUInt16LE(fields.length);
  return Buffer.concat([
    Buffer.from([0x93, ...Buffer.from('NUMPY'), version, 0]),
    length,
    Buffer.from(fields),
    Buffer.from(hex, 'hex'),
  ]);
}
const fieldsOf = (descr, shape, order = 'False') =>
  `{'descr': '${descr}', 'fortran_order': ${order}, 'shape': (${shape}), }\n`;

describe('matrix files', () => {
  const path = scratchFolder();
  const read = (extension, content, options) => {
    writeFileSync(path(`in.${extension}`), content);
    return readMatrix(path(`in.${extension}`), options);
  };
  const rowsOf = async (...args) => (await read(...args)).toArray();

  for (const extension of EXTENSIONS) {
    it(`keep every bit through .${extension}`, async () => {
      const odd = [
        0,
        -0,
        5e-324,
        1.7976931348623157e308,
        -1e-7,
        1e21,
        Infinity,
        -Infinity,
        1.234,
        1234,
      ];
      const matrices = [
        Matrix.from([odd]),
        Matrix.from(odd),
        Matrix.from([odd.map((x) => z(x, -x))]),
        Matrix.from([
          [1, 234],
          [5, 678],
        ]),
      ];
      for (const a of [
        ...matrices,
        ...DTYPES.flatMap((dtype) => [random(1, 1, dtype), random(3000, 7, dtype)]),
      ]) {
        await writeMatrix(path(`a.${extension}`), a);
        const back = await readMatrix(path(`a.${extension}`));
        expect(back.shape).to.deep.equal(a.shape);
        if (extension === 'npy') expect(back.dtype).to.equal(a.dtype);
        expectSameBits(Matrix.from(back, { dtype: a.dtype }), a);
      }
      await writeMatrix(path(`a.${extension}`), [[NaN, 1]]);
      expect((await readMatrix(path(`a.${extension}`))).toArray()).to.deep.equal([[NaN, 1]]);
    });
  }

  it('keep an empty shape, where the format can', async () => {
    for (const name of ['e.mtx', 'e.npy']) {
      await writeMatrix(path(name), Matrix.zeros(0, 3));
      expect((await readMatrix(path(name))).shape).to.deep.equal([0, 3]);
    }
    await expectRejection(writeMatrix(path('e.csv'), Matrix.zeros(0, 3)), 'ERR_INVALID_INPUT');
    await expectRejection(writeMatrix(path('e.xlsx'), [[1]]), 'ERR_INVALID_INPUT', /\.csv/);
    expect(await reasonOf(readMatrix(path('absent.csv')))).to.have.property('code', 'ENOENT');
  });

  describe('as delimited text', () => {
    const forms = {
      'a header and a title': 'Results, 2020\n\na,b\n1.5,2\n3,4\n',
      'semicolons and decimal commas': 'a;b\r\n1,5;2\r\n3;4',
      spaces: ' 1.5   2\n 3 4\n',
      'a delimiter after each row': '1.5,2,\n3,4,\n',
      "R's row labels": '"","a","b"\n"1",1.5,2\n"2",3,4\n',
      "pandas's index and numbered columns": ',0,1\n0,1.5,2\n1,3,4\n',
      'UTF-16': Buffer.from('\ufeff1.5\t2\r3\t4\r', 'utf16le'),
    };
    for (const [name, content] of Object.entries(forms)) {
      it(`can have ${name}`, async () =>
        expect(await rowsOf('csv', content)).to.deep.equal([
          [1.5, 2],
          [3, 4],
        ]));
    }

    it("can have gaps, and NumPy's complex numbers", async () => {
      expect(await rowsOf('csv', '1,\nNA,4\n')).to.deep.equal([
        [1, NaN],
        [NaN, 4],
      ]);
      expect(await rowsOf('csv', ' (1e+00-2.5e-01j),3\n')).to.deep.equal([[z(1, -0.25), z(3, 0)]]);
    });

    it('does not take a short title for a header with no cell for row labels', async () => {
      expect(await rowsOf('csv', 'My, data\n7,8,9\n4,5,6\n')).to.deep.equal([
        [7, 8, 9],
        [4, 5, 6],
      ]);
      expect(await rowsOf('csv', 'a,b\n1,8,9\n2,5,6\n')).to.deep.equal([
        [8, 9],
        [5, 6],
      ]);
    });

    it('cannot have a word, a ragged row, or numbers that could be read two ways', async () => {
      await expectRejection(
        read('csv', '1,2\n\n3,0x10\n'),
        'ERR_INVALID_INPUT',
        /in\.csv: Line 3, column 2/,
      );
      await expectRejection(read('csv', '1,x\n3,4\n'), 'ERR_INVALID_INPUT', /Line 1, column 2/);
      await expectRejection(read('csv', '1,2\n3,4\n5'), 'ERR_INVALID_INPUT', /Line 3 must have 2/);
      await expectRejection(
        read('csv', '1\n3,4\n5,6\n'),
        'ERR_INVALID_INPUT',
        /Line 1 must have 2/,
      );
      await expectRejection(
        read('csv', '1.234;2\n'),
        'ERR_INVALID_INPUT',
        /1\.234 or 1234.*decimal/,
      );
      expect(await rowsOf('csv', '1.234;2\n', { decimal: ',' })).to.deep.equal([[1234, 2]]);
    });
  });

  describe('in Matrix Market form', () => {
    const cases = [
      [
        'array integer general\n% note\n2 2\n1\n2\n\n3\n4',
        [
          [1, 3],
          [2, 4],
        ],
      ],
      [
        'array real symmetric\n2 2\n1.0D+00\n2\n3',
        [
          [1, 2],
          [2, 3],
        ],
      ],
      [
        'array real skew-symmetric\n3 3\n1\n2\n3',
        [
          [0, -1, -2],
          [1, 0, -3],
          [2, 3, 0],
        ],
      ],
      [
        'array complex hermitian\n2 2\n1 0\n2 5\n3 0',
        [
          [z(1, 0), z(2, -5)],
          [z(2, 5), z(3, 0)],
        ],
      ],
      [
        'coordinate real general\n2 3 3\n1 3 -.5\n2 1 1\n2 1 1',
        [
          [0, 0, -0.5],
          [2, 0, 0],
        ],
      ],
      [
        'COORDINATE Pattern Symmetric\r\n2 2 2\r\n1 1\r\n2 1\r\n',
        [
          [1, 1],
          [1, 0],
        ],
      ],
      [
        'coordinate complex symmetric\n2 2 1\n2 1 1 2',
        [
          [z(0, 0), z(1, 2)],
          [z(1, 2), z(0, 0)],
        ],
      ],
      [
        'coordinate complex skew-symmetric\n2 2 1\n2 1 1 2',
        [
          [z(0, 0), z(-1, -2)],
          [z(1, 2), z(0, 0)],
        ],
      ],
    ];
    for (const [text, expected] of cases) {
      it(`can be ${text.split(/\r?\n/)[0]}`, async () => {
        expect(await rowsOf('mtx', `%%MatrixMarket matrix ${text}`)).to.deep.equal(expected);
      });
    }

    it('cannot be cut short, run over, or claim a huge size', async () => {
      const refused = [
        ['array real general\n2 2\n1\n2\n3', 'ERR_INVALID_INPUT', /ends after 3/],
        ['array real general\n1 1\n1\n2', 'ERR_INVALID_INPUT', /line 4/],
        ['array real general\n3000 3000\n1', 'ERR_INVALID_INPUT', /only \d+ bytes/],
        ['array real symmetric\n2 3\n', 'ERR_INVALID_INPUT', /square/],
        ['coordinate real general\n2 2 1\n3 1 1', 'ERR_INVALID_INPUT', /\(3, 1\)/],
        ['coordinate real general\n2 2 1\n1 1 one', 'ERR_INVALID_INPUT', /Line 3/],
        ['coordinate real general\n2 2 99999999999\n1 1 1', 'ERR_INVALID_INPUT', /promises/],
        ['coordinate real general\n9999999 9999999 1\n1 1 1', 'ERR_TOO_LARGE'],
        ['array real general\n99999999999 1\n1', 'ERR_TOO_LARGE'],
      ];
      for (const [text, ...error] of refused)
        await expectRejection(read('mtx', `%%MatrixMarket matrix ${text}`), ...error);
    });
  });

  describe('in .npy form', () => {
    it('can be in either order, byte order and version, and of any numeric type', async () => {
      expect(await rowsOf('npy', npy(fieldsOf('|u1', '2, 3'), '010203040506'))).to.deep.equal([
        [1, 2, 3],
        [4, 5, 6],
      ]);
      expect(
        await rowsOf('npy', npy(fieldsOf('|u1', '2L, 3L', 'True'), '010203040506', 2)),
      ).to.deep.equal([
        [1, 3, 5],
        [2, 4, 6],
      ]);
      const bigEndian = { f2: ['c100', -2.5], f4: ['c0200000', -2.5], f8: ['c004000000000000', -2.5], b1: ['01', 1], i1: ['fe', -2], i2: ['fffe', -2], u2: ['fffe', 65534], i4: ['fffffffe', -2], u4: ['00010002', 65538], i8: ['fffffffffffffffe', -2], u8: ['0000000100000002', 2 ** 32 + 2] }; // prettier-ignore
      for (const [code, [hex, value]] of Object.entries(bigEndian)) {
        const reversed = Buffer.from(hex, 'hex').reverse().toString('hex');
        expect(await rowsOf('npy', npy(fieldsOf(`>${code}`, ''), hex))).to.deep.equal([[value]]);
        expect(await rowsOf('npy', npy(fieldsOf(`<${code}`, '1,'), reversed, 3))).to.deep.equal([
          [value],
        ]);
      }
      expect(await rowsOf('npy', npy(fieldsOf('>c8', '1,'), '3f800000c0200000'))).to.deep.equal([
        [z(1, -2.5)],
      ]);
    });

    it('cannot hold objects or three dimensions, be cut short, or claim a huge size', async () => {
      await expectRejection(
        read('npy', npy(fieldsOf('|O', '1,'), '00')),
        'ERR_INVALID_INPUT',
        /\|O/,
      );
      await expectRejection(
        read('npy', npy(fieldsOf('|u1', '1, 1, 1'), '00')),
        'ERR_INVALID_INPUT',
        /has 3/,
      );
      await expectRejection(
        read('npy', npy(fieldsOf('<f8', '3000, 3000'), '00')),
        'ERR_INVALID_INPUT',
        /only \d+ bytes/,
      );
      await expectRejection(
        read('npy', npy(fieldsOf('<f8', '9999999, 9999999'), '00')),
        'ERR_TOO_LARGE',
      );
    });
  });

  it('are read, or refused with a code, however they are damaged', async () => {
    const samples = [
      [
        'mtx',
        Buffer.from(
          '%%MatrixMarket matrix coordinate complex hermitian\n3 3 2\n1 1 1 0\n3 2 4 5\n',
        ),
      ],
      ['csv', Buffer.from('t\n"a";"b"\n1,5;2\n3;"4"\n')],
    ];
    for (const extension of EXTENSIONS) {
      await writeMatrix(path(`seed.${extension}`), [
        [1.5, -2],
        [3e9, 4],
      ]);
      samples.push([extension, readFileSync(path(`seed.${extension}`))]);
    }
    const property = fc.asyncProperty(
      fc.constantFrom(...samples),
      damage,
      async ([extension, bytes], spoil) => {
        const result = await read(extension, spoil(bytes)).catch((error) => error);
        expect(
          result instanceof Matrix || result instanceof HouseholderError,
          result.stack,
        ).to.equal(true);
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 3000 });
  });

  it('are replaced whole or not at all, through a link and with their mode', async () => {
    const folder = readdirSync(path()).length;
    writeFileSync(path('kept.csv'), '1\n');
    chmodSync(path('kept.csv'), 0o600);
    symlinkSync(path('kept.csv'), path('link.csv'));
    function* failing() {
      yield '2\n';
      throw new Error('the disk is full');
    }
    expect(await reasonOf(replaceFile(path('kept.csv'), failing()))).to.have.property(
      'message',
      'the disk is full',
    );
    await expectRejection(writeMatrix(path('kept.csv'), [['x']]), 'ERR_INVALID_INPUT');
    expect([readFileSync(path('kept.csv'), 'utf8'), readdirSync(path()).length]).to.deep.equal([
      '1\n',
      folder + 2,
    ]);

    await writeMatrix(path('link.csv'), [3]);
    expect([
      readFileSync(path('kept.csv'), 'utf8'),
      statSync(path('kept.csv')).mode & 0o777,
    ]).to.deep.equal(['3\n', 0o600]);
    expect([lstatSync(path('link.csv')).isSymbolicLink(), existsSync(path('e.csv'))]).to.deep.equal(
      [true, false],
    );
  });
});
