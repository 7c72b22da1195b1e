import { describeOptimize } from './optimize-suite.js';

describeOptimize();
