import assert from 'node:assert/strict';
import { parseDate } from '../../../lib/cli/log/parse-date.js';
import { git, initRepository } from '../../support/git.js';

describe('--since and --until', () => {
  const NOW = 1711800000;

  it('read a date as git does', () => {
    const dates = [
      ['1700000000', '@1700000000', '@12 +0100', 'now', 'yesterday'],
      [
        '2020-01-31',
        '2020/1/3 7:05',
        '2020-01-31T12:00:01Z',
        '2020-01-31 12:00:01 -0130',
        '2020-01-31T12:00:01.5+01:00',
      ],
      ['Fri, 31 Jan 2020 12:00:01 +0100', 'Fri Jan 31 12:00:01 2020 -0800', 'January 31, 2020 12:00'],
      ['90 seconds ago', '2.weeks.ago', '3 days', '1 month ago', '1 year 2 months ago'],
    ].flat();
    const env = { GIT_TEST_DATE_NOW: `${NOW}` };
    const expected = git(initRepository(), ['rev-parse', ...dates.map((date) => `--since=${date}`)], { env }).split(
      '\n',
    );
    for (const [at, date] of dates.entries()) {
      assert.equal(`--max-age=${parseDate('--since', date, new Date(NOW * 1000))}`, expected[at], date);
    }
  });

  it('refuse what git would guess at', () => {
    for (const text of ['', '3d', '5 mins ago', '2020', '@12', '2020-13-01', 'last tuesday', '01/02/2020']) {
      assert.throws(() => parseDate('--since', text), /--since takes a date/);
    }
  });
});
