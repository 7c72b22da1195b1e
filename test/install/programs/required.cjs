module.exports = require('gitdb-ts');
