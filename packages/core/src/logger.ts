type Log = (fieldsOrMessage: object | string, message?: string) => void;

/** The part of a pino logger that policies may rely on. */
export interface Logger {
  readonly debug: Log;
  readonly info: Log;
  readonly warn: Log;
  readonly error: Log;
}
