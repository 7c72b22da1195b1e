import { describeOptimize } from './optimize-suite.js';

describeOptimize(/sha256|reuses|whose lock|valid checksum|lacks a blob/);
