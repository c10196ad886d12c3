import type { JsonSchema } from '../../udf/param-schema.js';

// The parts of OpenAPI 3.1 that tilefn writes and reads.

export type Referable<T> = T | { $ref: string };
export type Content = Record<string, { schema?: JsonSchema }>;

export interface Parameter {
  name: string;
  in: string;
  required?: boolean;
  description?: string;
  example?: unknown;
  schema?: JsonSchema;
  content?: Content;
}

/** A request body or a response. */
export interface Message {
  description?: string;
  required?: boolean;
  headers?: object;
  content?: Content;
}

export interface Operation {
  operationId: string;
  summary?: string;
  description?: string;
  tags?: string[];
  parameters?: Referable<Parameter>[];
  requestBody?: Referable<Message>;
  responses: Record<string, Referable<Message>>;
}

export const METHODS = ['get', 'post', 'put', 'patch', 'delete'] as const;
export type Method = (typeof METHODS)[number];
export type PathItem = { parameters?: Referable<Parameter>[] } & { [method in Method]?: Operation };

export interface ApiDocument {
  info: { title: string; version: string; summary?: string; description?: string };
  servers: { url: string }[];
  tags?: { name: string; description?: string }[];
  paths: Record<string, PathItem>;
  components: { responses: Record<string, Message>; schemas: Record<string, JsonSchema> };
}
