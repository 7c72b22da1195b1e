import { describeRepository } from './repository-contract.js';
import { describeService } from './services/service-contract.js';
import { folderService } from './support.js';

// services.slow.ts runs the same on S3 and Azure.
describeService(folderService, 20);
describeRepository(folderService);
