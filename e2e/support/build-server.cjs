// Most of a small build's time is MSBuild's own start-up, which a server spares. It does one build at a time, so each
// of Jest's workers has its own.
exports.buildServerOf = (worker) => ({
  MSBUILDDISABLENODEREUSE: '0',
  DOTNET_CLI_USE_MSBUILD_SERVER: '1',
  MSBUILDNODEHANDSHAKESALT: `${process.env.E2E_SCRATCH} ${worker}`,
});
