import { Router } from 'express';
import { authorize, consumeQuota } from 'terminator-authz/express';
import { editableFields, mayDelete, mayEdit, mayWrite } from '../authorization/policies';
import { showQuotaExceeded } from '../errors';
import { field, problemsIn } from '../forms';
import { Post } from '../models/post';
import { performerOf, postOf, routePost } from './request';

export function writingRoutes(): Router {
  const router = Router();

  router.get('/posts/new', authorize(mayWrite), async (req, res) => {
    const usage = await performerOf(req).usage('quota.posts');
    res.render('posts/form', { values: { title: '', body: '' }, usage });
  });

  // A form that is answered with 422 gets its unit back.
  const countPost = consumeQuota('quota.posts', { onExceeded: showQuotaExceeded });

  router.post('/posts', authorize(mayWrite), countPost, async (req, res) => {
    const values = { title: field(req, 'title'), body: field(req, 'body') };
    try {
      const post = await Post.create({ ...values, authorId: performerOf(req).user.id });
      res.redirect(303, `/posts/${post.id}`);
    } catch (error) {
      res.status(422).render('posts/form', { values, problems: problemsIn(error) });
    }
  });

  router.get('/posts/:id/edit', authorize(mayEdit(routePost)), async (req, res) => {
    const post = await postOf(req);
    res.render('posts/form', { post, values: await performerOf(req).pick(post, editableFields) });
  });

  router.post('/posts/:id', authorize(mayEdit(routePost)), async (req, res) => {
    const post = await postOf(req);
    const values = await performerOf(req).pick(post, editableFields, { from: req.body as object });
    try {
      // The rules chose the fields. The model validates their values.
      await post.update(values as Partial<Post>);
      res.redirect(303, `/posts/${post.id}`);
    } catch (error) {
      res.status(422).render('posts/form', { post, values, problems: problemsIn(error) });
    }
  });

  router.post('/posts/:id/delete', authorize(mayDelete(routePost)), async (req, res) => {
    const post = await postOf(req);
    await post.destroy();
    res.redirect(303, '/');
  });

  return router;
}
