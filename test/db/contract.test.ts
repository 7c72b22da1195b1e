import { describeStore } from '../support/contract/store.js';
import { QUICK_FORMATS, stores } from '../support/contract/store-factories.js';

for (const [name, formats] of Object.entries(QUICK_FORMATS)) {
  const [open, traits] = stores[name];
  describeStore(name, open, { ...traits, formats });
}
