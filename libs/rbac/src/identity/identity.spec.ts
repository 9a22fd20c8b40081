import { inspect } from 'node:util';
import { currentLogFields, runInContext } from 'nest-keel/context';
import { currentIdentity, Identity, setIdentity } from 'nest-keel/rbac';

const ada = new Identity({
  uid: 'ada',
  displayName: 'Ada',
  email: null,
  attributes: { role: 'owner' },
});

describe('Identity', () => {
  it('is frozen, and apart from the object that it was given', () => {
    const attributes = { role: 'guest' };
    const identity = new Identity({ uid: 'bo', attributes });
    attributes.role = 'owner';
    expect(identity.attributes).toEqual({ role: 'guest' });
    expect(() => (identity.uid = 'ada')).toThrow(TypeError);
    expect(() => (identity.attributes.role = 'owner')).toThrow(TypeError);
  });

  it('changes tenant in a copy', () => {
    const moved = ada.withTenant('acme');
    expect(moved).toEqual({ uid: 'ada', displayName: 'Ada', tenantId: 'acme' });
    expect(moved.attributes).toEqual({ role: 'owner' });
    expect(ada.tenantId).toBeUndefined();
  });

  it('keeps its attributes out of what a logger prints', () => {
    expect(JSON.stringify(ada)).toBe('{"uid":"ada","displayName":"Ada"}');
    expect(inspect(ada)).not.toContain('owner');
  });

  it.each([
    [undefined, 'the argument must be given'],
    [{}, 'uid must be given'],
    [{ uid: '' }, 'uid must be a non-empty string'],
    [{ uid: 7 }, 'uid must be a non-empty string, got 7'],
    [{ uid: 'a', tenantId: 7 }, 'tenantId must be a string, got 7'],
    [{ uid: 'a', attributes: 'x' }, 'attributes must be an object'],
    [{ uid: 'a', role: 'x' }, 'has no "role"'],
  ])('refuses %j', (init, message) => expect(() => new Identity(init)).toThrow(message));
});

describe('setIdentity', () => {
  it('holds for the scope, and adds the uid alone to the log fields', () => {
    runInContext({}, () => {
      expect(currentIdentity()).toBeUndefined();
      setIdentity(ada);
      expect(currentIdentity()).toBe(ada);
      expect(currentLogFields()).toEqual({ uid: 'ada' });
    });
    expect(currentIdentity()).toBeUndefined();
  });

  it('takes a later identity that differs in its attributes alone', () => {
    runInContext({}, () => {
      setIdentity(ada);
      setIdentity(new Identity({ ...ada, attributes: { role: 'guest' } }));
      expect(currentIdentity().attributes.role).toBe('guest');
    });
  });

  it('names the fix for a plain object, and for a call outside a request', () => {
    expect(() => setIdentity({ uid: 'ada' })).toThrow('new Identity({ uid })');
    expect(() => setIdentity(ada)).toThrow(/pass the ExecutionContext.*runInContext/);
  });
});
