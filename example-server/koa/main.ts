import { serve } from '../serve';
import { createKoaApp } from './app';

serve(createKoaApp);
