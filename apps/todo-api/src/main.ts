import { loadConfigOrExit } from 'nest-keel/config';
import { serve } from 'nest-keel/http-server';
import { createApp } from './create-app.js';
import { DatabaseUnusable } from './database/database.errors.js';
import { Settings } from './settings.js';

const settings = loadConfigOrExit(Settings);
const { port, host, drainMs } = settings;

try {
  await serve(await createApp(settings), { port, host, drainMs });
} catch (error) {
  // An operator needs the reason, and no stack. Any other error here is a bug.
  const unusable = DatabaseUnusable.find(error);
  if (!unusable) throw error;
  console.error(unusable.message);
  process.exit(1);
}
