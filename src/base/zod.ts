/** The part of zod that we use. The build bundles this file, because loading all of zod costs every command 70 ms. */
export type * from 'zod/mini';
export {
  _default,
  array,
  boolean,
  enum,
  gte,
  literal,
  minLength,
  number,
  object,
  optional,
  prefault,
  record,
  refine,
  string,
  ZodMiniArray,
  ZodMiniDefault,
  ZodMiniEnum,
  ZodMiniObject,
  ZodMiniOptional,
  ZodMiniPrefault,
} from 'zod/mini';
