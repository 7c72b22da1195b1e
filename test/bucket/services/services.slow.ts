import { describeRepository } from '../repository-contract.js';
import { describeService } from './service-contract.js';
import { SERVICES } from './services.js';

for (const service of SERVICES) {
  // A page of a listing has 1,000 keys.
  describeService(service, 1010);
  describeRepository(service);
}
