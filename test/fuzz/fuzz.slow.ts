import { itFuzzesEachTarget } from './suite.js';

describe('the fuzzer', () => itFuzzesEachTarget());
