// Jest's Node environment, with less work for each spec file. Every file still gets globals and
// modules of its own.
import asyncHooks from 'node:async_hooks';
import vm from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

const { compileFunction, createContext } = vm;

// Jest compiles Nest and every other package again for each spec file. This keeps the compiled
// code for as long as the worker lives.
const compiled = new Map();
vm.compileFunction = (source, parameters, options) => {
  if (!options?.filename?.includes('node_modules'))
    return compileFunction(source, parameters, options);
  const key = `${options.filename} ${source.length}`;
  const cachedData = compiled.get(key);
  const result = compileFunction(source, parameters, {
    ...options,
    cachedData,
    produceCachedData: !cachedData,
  });
  if (!cachedData) compiled.set(key, result.cachedData);
  return result;
};

// Before Node 24, every promise pays for each `AsyncLocalStorage` that was ever used in its process.
// Most spec files make their own, so a worker would grow slower with each file.
const storages = [];
asyncHooks.AsyncLocalStorage = class extends asyncHooks.AsyncLocalStorage {
  constructor(...options) {
    super(...options);
    storages.push(this);
  }
};

export default class QuickEnvironment extends TestEnvironment {
  constructor(config, context) {
    // In Jest's own context, each read of a global such as `Object` or `Promise` goes through an
    // interceptor and a Proxy. A context that is not "contextified" has ordinary globals.
    vm.createContext = () => createContext(vm.constants.DONT_CONTEXTIFY);
    try {
      super(config, context);
    } finally {
      vm.createContext = createContext;
    }
    // Node's default, in place of Jest's 100: each frame of a stack is looked up in a source map.
    this.global.Error.stackTraceLimit = 10;
  }

  async teardown() {
    await super.teardown();
    for (const storage of storages.splice(0)) storage.disable();
  }
}
