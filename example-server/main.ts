import { createApp } from './app';
import { providerIn } from './authentication/single-sign-on';
import { serve } from './serve';

serve((blog) => createApp(blog, providerIn(process.env)));
