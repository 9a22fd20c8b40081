import ts from 'typescript';

/** Type-checks `sources` (absolute path to text) with the project's settings; gives the problems. */
export function compile(sources: Map<string, string>): string {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(
    // Without `paths`, a library is found through the package's `exports`, as users find it.
    { ...config.compilerOptions, paths: undefined, types: ['node', 'jest'] },
    process.cwd(),
  );
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => sources.get(name) ?? ts.sys.readFile(name);
  host.fileExists = (name) => sources.has(name) || ts.sys.fileExists(name);
  host.directoryExists = undefined;
  const program = ts.createProgram([...sources.keys()], options, host);
  const problems = [...sources.keys()]
    .map((name) => program.getSourceFile(name))
    .flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ]);
  return ts.formatDiagnostics([...program.getOptionsDiagnostics(), ...problems], host);
}
