import { STORES } from '../server/support.js';
import { describeFetching } from './fetch-suite.js';
import { describePushing } from './push-suite.js';
import { SERVERS } from './support.js';

for (const [server, serve] of Object.entries(SERVERS)) {
  // Pipes and paths differ from HTTP only in how bytes travel, which no store can tell.
  for (const store of /http|server/.test(server) ? Object.keys(STORES) : ['folder']) {
    for (const protocolVersion of [0, 2]) {
      describeFetching(`from ${server} in version ${protocolVersion} into a ${store} store`, serve, store, {
        protocolVersion,
      });
    }
    describePushing(`to ${server} from a ${store} store`, serve, store, {});
  }
}
