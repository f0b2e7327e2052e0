import { createApp } from './app';
import { providerIn } from './authentication/single-sign-on';
import { serve } from './serve';

export const stopped = serve((blog) => createApp(blog, providerIn(process.env)));
