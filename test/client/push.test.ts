import { describePushing } from './push-suite.js';
import { serveBackend } from './support.js';

// stores.slow.ts has every server and store.
describePushing('to git http-backend', serveBackend, 'folder', {});
