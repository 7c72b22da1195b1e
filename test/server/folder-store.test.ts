import { describeFetch } from './fetch-suite.js';
import { describePush } from './push-suite.js';

// stores.slow.ts runs the same on the other stores.
describeFetch('folder', 2);
describeFetch('folder', 0);
describePush('folder');
