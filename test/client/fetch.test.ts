import { describeFetching } from './fetch-suite.js';
import { serveBackend } from './support.js';

// stores.slow.ts has every server, protocol version and store.
describeFetching('from git http-backend', serveBackend, 'folder', {});
