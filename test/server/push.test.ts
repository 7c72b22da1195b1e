import { describePush } from './push-suite.js';
import { describeVerdicts } from './verdict-suite.js';

// stores.slow.ts runs the same on the other stores.
describePush('folder');
// verdicts.slow.ts runs every case, on every store.
describeVerdicts(
  'folder',
  /hidden ref|hook update|locked ref|atomic deletion|against its|URL that|included|nothing sent/,
);
