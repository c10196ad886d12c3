import type { AnyNode, Identifier, Program } from 'acorn';
import { lazyPackage } from '../../base/lazy.js';

export interface Variable {
  name: string;
  scope: { type: string; variables: Variable[]; references: Reference[] };
  identifiers: Identifier[];
  references: Reference[];
  defs: { type: string; node: AnyNode; parent?: AnyNode }[];
}

interface Reference {
  identifier: Identifier;
  resolved: Variable | null;
  init?: boolean;
  isWrite(): boolean;
}

const eslintScope = lazyPackage<{
  analyze(program: Program, options: object): { scopes: Variable['scope'][] };
}>('eslint-scope');

export const FUNCTION = /^((Arrow)?Function|Class)(Expression|Declaration)$/;

/** Which variable each name in a module stands for. */
export class Variables {
  /** Each node comes just before those inside it. */
  readonly nodes: AnyNode[] = [];
  private readonly places = new Map<AnyNode, { parent?: AnyNode; from: number; to: number }>();
  /** Null for a global. */
  private readonly meanings = new Map<AnyNode, Variable | null>();

  constructor(
    private readonly source: string,
    program: Program,
    private readonly libraryUrl: string,
  ) {
    this.collect(program);
    const options = { ecmaVersion: 2025, sourceType: 'module', fallback: 'iteration', ignoreEval: true };
    for (const { variables, references } of eslintScope().analyze(program, options).scopes) {
      for (const variable of variables)
        for (const name of variable.identifiers) this.meanings.set(name, variable);
      for (const { identifier, resolved } of references) this.meanings.set(identifier, resolved);
    }
  }

  parentOf(node: AnyNode): AnyNode | undefined {
    return this.places.get(node)!.parent;
  }

  /** The package and export that `node` names, the same on any machine. */
  importedAs(node: AnyNode): string | undefined {
    if (node.type === 'MemberExpression' && !node.computed && node.property.type === 'Identifier') {
      const whole = this.importedAs(node.object);
      return whole?.endsWith(' *') ? whole.slice(0, -1) + node.property.name : undefined;
    }
    const { node: specifier, parent } = this.meanings.get(node)?.defs[0] ?? {};
    if (!specifier || parent?.type !== 'ImportDeclaration') return undefined;
    const url = String(parent.source.value);
    const from = url === this.libraryUrl ? 'tilefn' : url.replace(/.*node_modules\//, '');
    if (specifier.type === 'ImportSpecifier') return `${from} ${this.textOf(specifier.imported)}`;
    return `${from} ${specifier.type === 'ImportDefaultSpecifier' ? 'default' : '*'}`;
  }

  /** The function that a variable below the top level always holds, if it does. */
  localFunction({ defs, references, scope }: Variable): AnyNode | undefined {
    if (scope.type === 'module' || defs.length !== 1 || defs[0].type === 'Parameter') return undefined;
    if (references.some((reference) => reference.isWrite() && !reference.init)) return undefined;
    const { node } = defs[0];
    const value = node.type === 'VariableDeclarator' && node.id.type === 'Identifier' ? node.init : node;
    return value && FUNCTION.test(value.type) && !this.borrowsThis(value) ? value : undefined;
  }

  /** Whether an arrow function uses the `this` or `arguments` of the code around it. */
  borrowsThis(fn: AnyNode): boolean {
    if (fn.type !== 'ArrowFunctionExpression') return false;
    return this.within(fn).some((node) => {
      if (!/^(ThisExpression|Super)$/.test(node.type) && this.meanings.get(node)?.name !== 'arguments')
        return false;
      for (let at = node; at !== fn; at = this.parentOf(at)!)
        if (/^(Function|Class)/.test(at.type)) return false;
      return true;
    });
  }

  /** What `fn` reads from outside itself, as narrowly as its code tells: `params.year`, not `params`. */
  readsOf(fn: AnyNode): { variable: Variable | null; path: string[] }[] {
    const reads = new Map<string, { variable: Variable | null; path: string[] }>();
    for (const node of this.within(fn)) {
      const variable = this.meanings.get(node);
      if (variable === undefined || this.importedAs(node)) continue;
      if (variable && variable.identifiers.every(({ start }) => start >= fn.start && start < fn.end))
        continue;
      const path = this.pathFrom(node as Identifier);
      if (!path || (!variable && !/^(process\.env\b|globalThis\.)/.test(path.join('.')))) continue;
      reads.set(path.join('.'), { variable, path });
    }
    return [...reads.values()];
  }

  /** Variables are numbered, since esbuild renames them when another part of the file takes their name. */
  codeOf(fn: AnyNode): string {
    const numbers = new Map<Variable, number>();
    let [code, copied] = ['', fn.start];
    const names = this.within(fn).filter((node) => this.meanings.get(node));
    for (const node of names.sort((a, b) => a.start - b.start)) {
      if (node.start < copied) continue;
      const variable = this.meanings.get(node)!;
      if (!numbers.has(variable)) numbers.set(variable, numbers.size);
      let parent = this.parentOf(node)!;
      if (parent.type === 'AssignmentPattern' && parent.left === node) parent = this.parentOf(parent)!;
      const key = parent.type === 'Property' && parent.shorthand ? `${variable.name}: ` : '';
      code += `${this.source.slice(copied, node.start)}${key}\0${this.importedAs(node) ?? numbers.get(variable)}\0`;
      copied = node.end;
    }
    return code + this.source.slice(copied, fn.end);
  }

  /** Undefined for what is only written, as a counter is, since that cannot change a result. */
  private pathFrom(name: Identifier): string[] | undefined {
    const path = [name.name];
    let node: AnyNode = name;
    let parent = this.parentOf(node)!;
    while (parent.type === 'MemberExpression' && !parent.computed && parent.property.type === 'Identifier') {
      path.push(parent.property.name);
      [node, parent] = [parent, this.parentOf(parent)!];
    }
    const isWritten =
      parent.type === 'UpdateExpression' ||
      (parent.type === 'AssignmentExpression' && parent.left === node && /^[+-]?=$/.test(parent.operator));
    if (isWritten && this.parentOf(parent)!.type === 'ExpressionStatement') return undefined;
    // A method may read any part of its object.
    const isCalled =
      (parent.type === 'CallExpression' && parent.callee === node) ||
      (parent.type === 'TaggedTemplateExpression' && parent.tag === node);
    return isCalled && path.length > 1 ? path.slice(0, -1) : path;
  }

  private textOf({ start, end }: AnyNode): string {
    return this.source.slice(start, end);
  }

  private within(node: AnyNode): AnyNode[] {
    const { from, to } = this.places.get(node)!;
    return this.nodes.slice(from, to);
  }

  private collect(node: AnyNode, parent?: AnyNode): void {
    const from = this.nodes.push(node) - 1;
    for (const child of Object.values(node).flat() as (AnyNode | null)[]) {
      if (typeof child?.type === 'string') this.collect(child, node);
    }
    this.places.set(node, { parent, from, to: this.nodes.length });
  }
}
