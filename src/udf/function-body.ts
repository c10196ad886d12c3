import { type Identifier, type ImportDeclaration, type Literal, parse, type Program } from 'acorn';
import { NOT_EXPORTED } from './define.js';

const nameOf = (node: Identifier | Literal): string =>
  node.type === 'Identifier' ? node.name : String(node.value);

function importStatement({ source, specifiers, attributes }: ImportDeclaration): string {
  const named = specifiers.flatMap((specifier) => {
    if (specifier.type === 'ImportNamespaceSpecifier') return [];
    const imported = specifier.type === 'ImportSpecifier' ? nameOf(specifier.imported) : 'default';
    return { imported, local: specifier.local.name };
  });
  const options = {
    with: Object.fromEntries(attributes.map(({ key, value }) => [nameOf(key), value.value])),
  };
  const loaded = `await import(${JSON.stringify(source.value)}, ${JSON.stringify(options)})`;
  const whole = specifiers.find(({ type }) => type === 'ImportNamespaceSpecifier');
  const pattern = named.map(({ imported, local }) => `${JSON.stringify(imported)}: ${local}`).join();
  const names = JSON.stringify(named.map(({ imported }) => imported));
  const bindNamed = `const {${pattern}} = __checkImports(${loaded}, ${JSON.stringify(source.value)}, ${names});`;
  return whole ? `${bindNamed} const ${whole.local.name} = ${loaded};` : bindNamed;
}

function defaultExport(program: Program): string | undefined {
  const exported = program.body.flatMap((node) =>
    node.type === 'ExportNamedDeclaration' ? node.specifiers : [],
  );
  const found = exported.find((specifier) => nameOf(specifier.exported) === 'default');
  return found && nameOf(found.local);
}

/**
 * Rewrites esbuild's module as the body of an async function that returns its default export.
 * Node never frees a module, but it frees a function, so reloading leaks nothing. Lines stay in place.
 */
export function toFunctionBody(module: string): string {
  const program = parse(module, { ecmaVersion: 'latest', sourceType: 'module' });
  const result = defaultExport(program);
  // Refused before it runs: a script that lies in the folder might do anything.
  if (result === undefined) throw new Error(NOT_EXPORTED);
  let body = '';
  let copied = 0;
  for (const node of program.body) {
    if (!/^(Import|Export)/.test(node.type)) continue;
    const lineBreaks = module.slice(node.start, node.end).replace(/[^\n]/g, '');
    body += module.slice(copied, node.start);
    body += (node.type === 'ImportDeclaration' ? importStatement(node) : '') + lineBreaks;
    copied = node.end;
  }
  return `${(body + module.slice(copied)).replace(/^#!.*/, '')}\nreturn ${result};`;
}
