import { describeFetch } from './fetch-suite.js';

// fetch.slow.ts runs all of version 0, and stores.slow.ts runs both versions on the other stores.
describeFetch('folder', 2);
describeFetch('folder', 0, /lists and clones|negotiates/);
