import { expectTypeOf } from 'expect-type';
import { AppError, type DefinedError, defineError, findCause } from 'nest-keel/errors';

const Moved = defineError({ code: 'GONE', message: '{userId} moved {item_2} for {userId}' });
expectTypeOf(Moved).toEqualTypeOf<DefinedError<'userId' | 'item_2'>>();
expectTypeOf(Moved({ userId: 1, item_2: 'a' }, { cause: 1 })).toEqualTypeOf<AppError>();
// @ts-expect-error the parameters are demanded
Moved();
// @ts-expect-error each of them
Moved({ userId: 1 });
// @ts-expect-error with a value
Moved({ userId: 1, item_2: undefined });
// @ts-expect-error and no others
Moved({ userId: 1, item_2: 'a', extra: 1 });
// @ts-expect-error a definition is no predicate: Moved.find does this
findCause(null, Moved);

const Plain = defineError({ code: 'GONE', message: 'Not { these } {"a":1} {} {a-b}' });
Plain();
Plain({}, { cause: 1 });
// @ts-expect-error options come second
Plain({ cause: 1 });

const Doubled = defineError({ code: 'GONE', message: '{{id}}' });
expectTypeOf(Doubled).toEqualTypeOf<DefinedError<'id'>>();

// @ts-expect-error not a code
defineError({ code: 'MISSING', message: 'm' });

const error = AppError.gone();
expectTypeOf(error.getField('id', 'number')).toEqualTypeOf<number | undefined>();
expectTypeOf(error.requireField('ids', Array)).toEqualTypeOf<unknown[]>();
expectTypeOf(error.requireMeta('at', Date)).toEqualTypeOf<Date>();
expectTypeOf(findCause(error, RangeError)).toEqualTypeOf<RangeError | undefined>();
expectTypeOf(findCause(error, AppError)).toEqualTypeOf<AppError | undefined>();

declare const caught: unknown;
if (caught instanceof AppError) expectTypeOf(caught).toEqualTypeOf<AppError>();
