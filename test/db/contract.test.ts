import { describeStore } from '../support/contract/store.js';
import { stores } from '../support/contract/store-factories.js';

for (const [name, [open, traits]] of Object.entries(stores)) describeStore(name, open, traits);
