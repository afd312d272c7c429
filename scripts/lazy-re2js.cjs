// Stands for re2js in the command, and loads it at first use: few runs need it, and all would wait for it.
let library;

module.exports = {
  get RE2JS() {
    library ??= require('node:module').createRequire(__filename)('re2js');
    return library.RE2JS;
  },
};
