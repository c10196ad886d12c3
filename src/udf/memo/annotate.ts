import { type AnyNode, type CallExpression, parse, type Program } from 'acorn';
import { digestOf } from './key.js';
import { FUNCTION, Variables, type Variable } from './variables.js';

const TOP_LEVEL = '__topLevelFunctions';

/** The word is common, and the analysis of scopes is worth its memory only where it means tilefn's function. */
function mayImportCache({ body }: Program, libraryUrl: string): boolean {
  return body
    .flatMap((node) =>
      node.type === 'ImportDeclaration' && node.source.value === libraryUrl ? node.specifiers : [],
    )
    .some(
      (one) => one.type !== 'ImportSpecifier' || ('name' in one.imported && one.imported.name === 'cache'),
    );
}

/**
 * Gives each call of `cache` in esbuild's output a `Site`. Lines stay in place. It rests on esbuild's renaming:
 * no variable shadows another, so whatever a function can name, so can any place that can name the function.
 */
export function annotateCacheCalls(module: string, libraryUrl: string): string {
  if (!/\bcache\b/.test(module)) return module;
  const program = parse(module, { ecmaVersion: 'latest', sourceType: 'module', ranges: true });
  if (!mayImportCache(program, libraryUrl)) return module;
  const variables = new Variables(module, program, libraryUrl);
  const calls = variables.nodes.filter(
    (node): node is CallExpression =>
      node.type === 'CallExpression' &&
      variables.importedAs(node.callee) === 'tilefn cache' &&
      [1, 2].includes(node.arguments.length) &&
      node.arguments.every(({ type }) => type !== 'SpreadElement'),
  );
  if (calls.length === 0) return module;

  function closureText(node: AnyNode): string {
    const reads = variables
      .readsOf(node)
      .map(({ path }) => `["${path.join('.')}", () => ${path.join('?.')}]`);
    return `["${digestOf(variables.codeOf(node))}", [${reads.join()}]]`;
  }

  function siteText({ arguments: [given, options] }: CallExpression): string {
    const locals = new Map<Variable, AnyNode>();
    const follow = (node: AnyNode): void => {
      for (const { variable } of variables.readsOf(node)) {
        const fn = variable && variables.localFunction(variable);
        if (!fn || locals.has(variable)) continue;
        locals.set(variable, fn);
        follow(fn);
      }
    };
    follow(given);
    const pairs = [...locals].map(([{ name }, fn]) => `[() => ${name}, ${closureText(fn)}]`);
    const isInPlace = FUNCTION.test(given.type) ? !variables.borrowsThis(given) : variables.importedAs(given);
    const site = `topLevel: ${TOP_LEVEL}, locals: [${pairs.join()}], given: ${isInPlace ? closureText(given) : 'void 0'}`;
    return `${options ? '' : ', void 0'}, { ${site} }`;
  }

  const insertions = calls
    .map((call) => ({ at: call.end - 1, text: siteText(call) }))
    .sort((a, b) => b.at - a.at);
  const annotated = (start: number, end: number): string =>
    insertions
      .filter(({ at }) => at >= start && at < end)
      .reduce(
        (all, { at, text }) => all.slice(0, at - start) + text + all.slice(at - start),
        module.slice(start, end),
      );

  const table = variables.nodes
    .filter((node) => FUNCTION.test(node.type) && !variables.borrowsThis(node))
    .filter((node) =>
      variables.readsOf(node).every(({ variable }) => !variable || variable.scope.type === 'module'),
    )
    .map((node) => {
      // The text is what `toString` will give, which for a method starts at its name.
      const parent = variables.parentOf(node);
      const { start, end } = parent?.type === 'Property' && parent.method ? parent : node;
      return `"${digestOf(annotated(start, end))}": ${closureText(node)}`;
    });
  return `${annotated(0, module.length)}\nfunction ${TOP_LEVEL}() { return { ${table.join()} }; }`;
}
