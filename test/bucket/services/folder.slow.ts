import { describeRepair } from '../damage.js';
import { describeObjects } from '../repository-contract.js';
import { folderService } from '../support.js';

// What `npm test` has no time for.
describeObjects(folderService, 'packs alone, with no cache', { objectFormat: 'sha256', cacheSize: 0 });
describeObjects(folderService, 'packs and chunks', { objectFormat: 'sha256', largeBlobSize: 1000, chunkSize: 2 ** 16 });
describeRepair('a lost end');
describeRepair('loss');
