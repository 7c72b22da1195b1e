import { STORES } from '../server/support.js';
import { describeFetching } from './fetch-suite.js';
import { SERVERS } from './support.js';

for (const [server, serve] of Object.entries(SERVERS)) {
  for (const protocolVersion of [0, 2]) {
    for (const store of Object.keys(STORES)) {
      describeFetching(`from ${server} in version ${protocolVersion} into a ${store} store`, serve, store, {
        protocolVersion,
      });
    }
  }
}
