import { serve } from '../serve';
import { createKoaApp } from './app';

export const stopped = serve(createKoaApp);
