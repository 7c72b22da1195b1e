import { describeFetch } from './fetch-suite.js';

describeFetch('folder', 0);
