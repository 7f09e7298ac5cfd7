// Packages that few apps need, and that cannot wait for `import()`. This file is CommonJS in both
// builds, since a plain `require` is the one synchronous load that bundlers follow.
exports.loadAjv7 = () => require('ajv').Ajv;
exports.loadAjv2019 = () => require('ajv/dist/2019.js').Ajv2019;
exports.loadAjv2020 = () => require('ajv/dist/2020.js').Ajv2020;

/** @type {typeof import('@opentelemetry/api') | undefined} Kept, since each traced call asks. */
let openTelemetry;
exports.loadOpenTelemetry = () => (openTelemetry ??= require('@opentelemetry/api'));
