import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import * as mirrored from '../../dist/addon/interface.js';
import { DTYPES } from '../../dist/matrix/dtype.js';
import { ROOT } from '../support/skip.mjs';

describe('the enums that TypeScript copies from C++', () => {
  const headers = [
    'eigen/spectrum.h',
    'qr/plan.h',
    'qr/update.h',
    'qr/record.h',
    'runtime/view.h',
    'binding/handle_store.cc',
    'csv/scan.h',
  ]
    .map((name) => readFileSync(join(ROOT, 'native', name), 'utf8'))
    .join('\n');
  const namesOf = (name) =>
    headers
      .match(new RegExp(`enum class ${name} {([^}]*)}`))[1]
      .toLowerCase()
      .match(/\w+/g);

  it('have the same members in the same order', () => {
    const enums = Object.entries(mirrored).filter(
      ([name, value]) => /^[A-Z][a-z]/.test(name) && value[0],
    );
    expect(enums.length).to.be.at.least(4);
    for (const [name, members] of enums) {
      const names = Object.values(members).filter((x) => typeof x === 'string');
      expect(
        names.map((_, at) => members[at].toLowerCase()),
        name,
      ).to.deep.equal(namesOf(name));
    }
    expect(DTYPES).to.deep.equal(namesOf('DType'));
    expect(headers).to.include(`kOnLapack = ${mirrored.ON_LAPACK};`);
  });
});
