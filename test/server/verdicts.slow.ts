import { STORES } from './support.js';
import { describeVerdicts } from './verdict-suite.js';

for (const store of [...Object.keys(STORES), 'reftable']) describeVerdicts(store);
