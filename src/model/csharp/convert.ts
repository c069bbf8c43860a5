import type { Node } from 'web-tree-sitter';
import { lastSegment } from '../../base/text.js';
import { numberText, stringValue, unescapeRegular } from './literals.js';
import { concat } from './syntax.js';
import type { Argument, ClassDeclaration, Expression, Method, Span, Statement } from './syntax.js';

/** Nodes that carry no meaning: comments, `#pragma`, `#region`. */
function isTrivia(node: Node): boolean {
  return node.isExtra;
}

function childrenOf(node: Node | null | undefined): Node[] {
  return node ? node.namedChildren.filter((child) => !isTrivia(child)) : [];
}

function childOfType(node: Node, type: string): Node | undefined {
  return node.namedChildren.find((child) => child.type === type);
}

function tokensOf(node: Node): string[] {
  if (isTrivia(node)) return [];
  if (node.childCount === 0 || /_literal$|^interpolated_string/.test(node.type)) return [node.text];
  return node.children.flatMap(tokensOf);
}

/** The node's text with comments gone and spacing made uniform. */
function textOf(node: Node | null | undefined): string {
  let text = '';
  for (const token of node ? tokensOf(node) : []) {
    const spaced = /[\w,]$/.test(text) && /^[\w"@$]/.test(token);
    text += spaced ? ` ${token}` : token;
  }
  return text;
}

function identifierOf(node: Node | null | undefined): string {
  return node?.text.replace(/^@/, '') ?? '';
}

function spanOf(node: Node): Span {
  return { line: node.startPosition.row + 1, start: node.startIndex, end: node.endIndex };
}

function argumentsOf(list: Node | null): Argument[] {
  return childrenOf(list).map((argument) => {
    const name = argument.childForFieldName('name');
    return { name: name && identifierOf(name), value: expressionOf(childrenOf(argument).at(-1)) };
  });
}

function fieldsOf(node: Node): Argument[] {
  const fields: Argument[] = [];
  const parts = node.children.filter((child) => !isTrivia(child));
  let name: string | null = null;
  parts.forEach((part, index) => {
    if (!part.isNamed) return;
    if (parts[index + 1]?.type === '=') {
      name = identifierOf(part);
      return;
    }
    fields.push({ name, value: expressionOf(part) });
    name = null;
  });
  return fields;
}

function invocationOf(node: Node): Expression {
  const callee = node.childForFieldName('function');
  const isMember = callee?.type === 'member_access_expression';
  const name = isMember ? callee.childForFieldName('name') : callee;
  const isGeneric = name?.type === 'generic_name';
  if (!isGeneric && name?.type !== 'identifier') return { kind: 'other', text: textOf(node) };

  const method = identifierOf(isGeneric ? name.firstNamedChild : name);
  const args = argumentsOf(node.childForFieldName('arguments'));
  const [first] = args;
  if (!isMember && method === 'nameof' && first?.value.kind === 'name') {
    return { kind: 'string', value: lastSegment(first.value.name) };
  }
  const target = isMember ? callee.childForFieldName('expression') : null;
  return {
    kind: 'call',
    target: target && target.type !== 'this' ? expressionOf(target) : null,
    method,
    typeArguments: isGeneric ? childrenOf(childOfType(name, 'type_argument_list')).map(textOf) : [],
    args,
  };
}

function interpolationOf(node: Node): Expression {
  const opening = /^[$@]+"*/.exec(node.text)?.[0] ?? '';
  const verbatim = opening.includes('@');
  const raw = !verbatim && opening.endsWith('"""');
  const parts: Expression[] = [];
  for (const child of childrenOf(node)) {
    if (child.type === 'interpolation') {
      const inner = childrenOf(child).filter((part) => part.type !== 'interpolation_brace');
      parts.push(inner.length === 1 ? expressionOf(inner[0]) : { kind: 'other', text: child.text });
    } else if (child.type === 'string_content' || child.type === 'escape_sequence') {
      const text = child.text.replaceAll('\r\n', '\n');
      const plain = text.replaceAll('{{', '{').replaceAll('}}', '}');
      const value = raw ? text : verbatim ? plain.replaceAll('""', '"') : unescapeRegular(plain);
      parts.push({ kind: 'string', value });
    }
  }
  return concat(parts);
}

function parametersOf(list: Node | null): string[] {
  if (list?.type === 'implicit_parameter') return [identifierOf(list)];
  return childrenOf(list).map((parameter) => identifierOf(parameter.childForFieldName('name')));
}

function bodyOf(node: Node | null): Statement[] {
  if (!node) return [];
  if (node.type === 'block') return statementsOf(node);
  const value = node.type === 'arrow_expression_clause' ? childrenOf(node)[0] : node;
  return [{ kind: 'expression', value: expressionOf(value), span: spanOf(node) }];
}

function expressionOf(node: Node | null | undefined): Expression {
  switch (node?.type) {
    case 'invocation_expression':
      return invocationOf(node);
    case 'string_literal':
    case 'verbatim_string_literal':
    case 'raw_string_literal':
      return { kind: 'string', value: stringValue(node.text) };
    case 'interpolated_string_expression':
      return interpolationOf(node);
    case 'integer_literal':
    case 'real_literal':
      return { kind: 'literal', text: numberText(node.text) };
    case 'boolean_literal':
    case 'null_literal':
      return { kind: 'literal', text: node.text };
    case 'identifier':
      return { kind: 'name', name: identifierOf(node) };
    case 'member_access_expression': {
      const target = expressionOf(node.childForFieldName('expression'));
      if (target.kind !== 'name') break;
      return { kind: 'name', name: `${target.name}.${identifierOf(node.childForFieldName('name'))}` };
    }
    case 'prefix_unary_expression': {
      const operand = expressionOf(childrenOf(node)[0]);
      if (!node.text.startsWith('-') || operand.kind !== 'literal') break;
      return { kind: 'literal', text: `-${operand.text}` };
    }
    case 'postfix_unary_expression':
      if (node.text.endsWith('!')) return expressionOf(childrenOf(node)[0]);
      break;
    case 'cast_expression':
    case 'parenthesized_expression':
    case 'collection_element':
    case 'expression_element':
      return expressionOf(childrenOf(node).at(-1));
    case 'binary_expression': {
      if (node.childForFieldName('operator')?.type !== '+') break;
      const sides = ['left', 'right'].map((side) => expressionOf(node.childForFieldName(side)));
      return concat(sides.flatMap((side) => (side.kind === 'concat' ? side.parts : [side])));
    }
    case 'array_creation_expression':
    case 'implicit_array_creation_expression': {
      const initializer = childOfType(node, 'initializer_expression');
      if (initializer) return expressionOf(initializer);
      if (/\[\s*0\s*\]$/.test(node.text)) return { kind: 'array', items: [] };
      break;
    }
    case 'initializer_expression':
    case 'collection_expression':
      return { kind: 'array', items: childrenOf(node).map(expressionOf) };
    case 'anonymous_object_creation_expression':
      return { kind: 'object', fields: fieldsOf(node) };
    case 'lambda_expression':
      return {
        kind: 'lambda',
        parameters: parametersOf(node.childForFieldName('parameters')),
        body: bodyOf(node.childForFieldName('body')),
      };
  }
  return { kind: 'other', text: textOf(node) };
}

/** The variables that a local or field declaration gives a value. */
function variablesOf(node: Node): { name: string; value: Expression }[] {
  return childrenOf(childOfType(node, 'variable_declaration'))
    .filter((child) => child.type === 'variable_declarator' && childrenOf(child).length > 1)
    .map((child) => ({
      name: identifierOf(child.childForFieldName('name')),
      value: expressionOf(childrenOf(child).at(-1)),
    }));
}

function isCode(node: Node): boolean {
  return /_statement$|^block$|^(switch_(body|section)|catch_clause|finally_clause|preproc_(if|elif|else))$/.test(
    node.type,
  );
}

function guarded(node: Node, condition: string, body: readonly Node[]): Statement[] {
  return [{ kind: 'guarded', condition, body: body.flatMap(statementsOf), span: spanOf(node) }];
}

export function statementsOf(node: Node): Statement[] {
  switch (node.type) {
    case 'compilation_unit':
    case 'global_statement':
    case 'block':
    case 'switch_body':
      return childrenOf(node).flatMap(statementsOf);
    case 'empty_statement':
    case 'break_statement':
      return [];
    case 'expression_statement':
      return [{ kind: 'expression', value: expressionOf(childrenOf(node)[0]), span: spanOf(node) }];
    case 'local_declaration_statement':
      return variablesOf(node).map((variable) => ({ kind: 'local', ...variable, span: spanOf(node) }));
    case 'if_statement': {
      const condition = textOf(node.childForFieldName('condition'));
      const consequence = node.childForFieldName('consequence');
      const alternative = node.childForFieldName('alternative');
      return [
        ...(consequence ? guarded(node, condition, [consequence]) : []),
        ...(alternative ? guarded(node, `!(${condition})`, [alternative]) : []),
      ];
    }
  }
  const body = childrenOf(node).filter(isCode);
  if (body.length === 0) return [{ kind: 'other', text: textOf(node), span: spanOf(node) }];
  const header = node.children.filter((child) => !isCode(child)).map(textOf);
  return guarded(node, header.join(' ').trim(), body);
}

function classOf(node: Node): ClassDeclaration {
  const methods: Method[] = [];
  const values: Argument[] = [];
  for (const member of childrenOf(node.childForFieldName('body'))) {
    const name = identifierOf(member.childForFieldName('name'));
    if (member.type === 'method_declaration') {
      const parameters = parametersOf(member.childForFieldName('parameters'));
      methods.push({
        name,
        parameters,
        body: bodyOf(member.childForFieldName('body')),
        span: spanOf(member),
      });
    } else if (member.type === 'field_declaration') {
      const fixed = member.namedChildren.some((child) => ['const', 'readonly'].includes(child.text));
      if (fixed) values.push(...variablesOf(member));
    } else if (member.type === 'property_declaration') {
      const arrow = childOfType(member, 'arrow_expression_clause');
      if (arrow) values.push({ name, value: expressionOf(childrenOf(arrow)[0]) });
    }
  }
  const [base] = childrenOf(childOfType(node, 'base_list'));
  const name = identifierOf(node.childForFieldName('name'));
  return { name, baseName: base ? textOf(base) : null, methods, values, span: spanOf(node) };
}

export function classesOf(node: Node): ClassDeclaration[] {
  if (node.type === 'class_declaration') return [classOf(node)];
  const isContainer = /^(compilation_unit|declaration_list|preproc_if)$|namespace_declaration$/.test(
    node.type,
  );
  return isContainer ? childrenOf(node).flatMap(classesOf) : [];
}
