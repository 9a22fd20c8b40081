import { LOG_LEVELS, Logger } from '@nestjs/common';
import { loadConfigOrExit } from 'nest-keel/config';
import { serve } from 'nest-keel/http-server';
import { createApp } from './create-app.js';
import { DatabaseUnusable } from './database/database.errors.js';
import { Settings } from './settings.js';

const settings = loadConfigOrExit(Settings);
const { port, host, drainMs, logLevel } = settings;

// While it boots, Nest logs a line for each module and route, which would bury the address.
if (logLevel !== 'debug' && logLevel !== 'trace') Logger.overrideLogger(['warn', 'error', 'fatal']);

try {
  await serve(await createApp(settings), { port, host, drainMs });
  // From here on, LOG_LEVEL alone decides what is written.
  Logger.overrideLogger([...LOG_LEVELS]);
} catch (error) {
  // An unusable database is reported in one line, without a stack. Any other error is a bug.
  const unusable = DatabaseUnusable.find(error);
  if (!unusable) throw error;
  console.error(unusable.message);
  process.exit(1);
}
