--
-- PostgreSQL database dump
--


-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: kysely_migration; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.kysely_migration (
    name character varying(255) NOT NULL,
    "timestamp" character varying(255) NOT NULL
);


--
-- Name: kysely_migration_lock; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.kysely_migration_lock (
    id character varying(255) NOT NULL,
    is_locked integer DEFAULT 0 NOT NULL
);


--
-- Name: todo_requests; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.todo_requests (
    owner_uid text NOT NULL,
    idempotency_key text NOT NULL,
    payload_hash text NOT NULL,
    todo_id bigint,
    created_at timestamp with time zone NOT NULL
);


--
-- Name: todos; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.todos (
    id bigint NOT NULL,
    owner_uid text NOT NULL,
    title text NOT NULL,
    done boolean NOT NULL,
    created_at timestamp with time zone NOT NULL
);


--
-- Name: todos_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.todos ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.todos_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: user_role; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.user_role (
    user_uid text NOT NULL,
    resource text NOT NULL,
    mask bigint NOT NULL
);


--
-- Name: users; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.users (
    id bigint NOT NULL,
    uid text NOT NULL,
    name text NOT NULL,
    email text NOT NULL,
    email_key text NOT NULL,
    created_at timestamp with time zone NOT NULL
);


--
-- Name: users_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.users ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.users_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Data for Name: kysely_migration; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.kysely_migration VALUES ('001-users-and-todos', '2026-01-02T03:04:05.678Z');
INSERT INTO public.kysely_migration VALUES ('002-todo-requests', '2026-01-02T03:04:05.679Z');


--
-- Data for Name: kysely_migration_lock; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.kysely_migration_lock VALUES ('migration_lock', 0);


--
-- Data for Name: todo_requests; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.todo_requests VALUES ('dev-60b1476f-b6a0-4280-b31d-2e47095ec9c6', 'Buy%20milk', 'df3db8a9ea05f22ce0238a243ce14e9e7829f22b5fdec7e6536f656849e46db1', 1, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todo_requests VALUES ('dev-d79ebe3b-c7b6-46bf-b327-ddf07cf830d8', '%E8%B2%B7%E3%81%84%E7%89%A9%20%F0%9F%91%A9%E2%80%8D%F0%9F%91%A9%E2%80%8D%F0%9F%91%A7', 'f98c04e5506ddf4fddf14245c07b9cbb87ed07f9f98427445f858e934dad9cea', 2, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todo_requests VALUES ('dev-d79ebe3b-c7b6-46bf-b327-ddf07cf830d8', 'Two%20lines%2C%0A''quotes''%20and%20a%20%5C', '58e66e5c4b66eccde994f9cc977a72f8a349794b3f4d569598de0b80c33750fa', 3, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todo_requests VALUES ('dev-60b1476f-b6a0-4280-b31d-2e47095ec9c6', '007', '629f4cf9337b0d0c76f305d860f98894cfa8c279516b425747514ca8710deb97', 4, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todo_requests VALUES ('dev-d79ebe3b-c7b6-46bf-b327-ddf07cf830d8', 'Deleted', 'b48ff39c2e0f5451b9b29b09c2a74d2760db230749ffd48a6e901cc91fef9a8d', 5, '2026-01-02 03:04:05.678+00');


--
-- Data for Name: todos; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.todos OVERRIDING SYSTEM VALUE VALUES (1, 'dev-60b1476f-b6a0-4280-b31d-2e47095ec9c6', 'Buy milk', false, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todos OVERRIDING SYSTEM VALUE VALUES (3, 'dev-d79ebe3b-c7b6-46bf-b327-ddf07cf830d8', 'Two lines,
''quotes'' and a \', false, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todos OVERRIDING SYSTEM VALUE VALUES (4, 'dev-60b1476f-b6a0-4280-b31d-2e47095ec9c6', '007', false, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todos OVERRIDING SYSTEM VALUE VALUES (2, 'dev-d79ebe3b-c7b6-46bf-b327-ddf07cf830d8', '買い物 👩‍👩‍👧', true, '2026-01-02 03:04:05.678+00');


--
-- Data for Name: user_role; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.user_role VALUES ('dev-60b1476f-b6a0-4280-b31d-2e47095ec9c6', 'todos', 4611686018427387907);
INSERT INTO public.user_role VALUES ('dev-d79ebe3b-c7b6-46bf-b327-ddf07cf830d8', 'todos', 3);
INSERT INTO public.user_role VALUES ('dev-e4707fe1-2e34-4c01-aa22-0f63006d5961', 'todos', 1);
INSERT INTO public.user_role VALUES ('dev-7dcb4bcb-fd7c-44c2-b61e-6f068cb956bf', 'todos', 0);


--
-- Data for Name: users; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.users OVERRIDING SYSTEM VALUE VALUES (1, 'dev-60b1476f-b6a0-4280-b31d-2e47095ec9c6', 'Ada', 'ada@example.com', 'ada@example.com', '2026-01-02 03:04:05.678+00');
INSERT INTO public.users OVERRIDING SYSTEM VALUE VALUES (2, 'dev-d79ebe3b-c7b6-46bf-b327-ddf07cf830d8', 'Élodie', 'Élodie@Example.com', 'élodie@example.com', '2026-01-02 03:04:05.678+00');
INSERT INTO public.users OVERRIDING SYSTEM VALUE VALUES (3, 'dev-e4707fe1-2e34-4c01-aa22-0f63006d5961', '読者', 'reader@example.com', 'reader@example.com', '2026-01-02 03:04:05.678+00');
INSERT INTO public.users OVERRIDING SYSTEM VALUE VALUES (4, 'dev-7dcb4bcb-fd7c-44c2-b61e-6f068cb956bf', 'Nobody', 'nobody@example.com', 'nobody@example.com', '2026-01-02 03:04:05.678+00');


--
-- Name: todos_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.todos_id_seq', 5, true);


--
-- Name: users_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.users_id_seq', 4, true);


--
-- Name: kysely_migration_lock kysely_migration_lock_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.kysely_migration_lock
    ADD CONSTRAINT kysely_migration_lock_pkey PRIMARY KEY (id);


--
-- Name: kysely_migration kysely_migration_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.kysely_migration
    ADD CONSTRAINT kysely_migration_pkey PRIMARY KEY (name);


--
-- Name: todo_requests todo_requests_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.todo_requests
    ADD CONSTRAINT todo_requests_pkey PRIMARY KEY (owner_uid, idempotency_key);


--
-- Name: todos todos_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.todos
    ADD CONSTRAINT todos_pkey PRIMARY KEY (id);


--
-- Name: user_role user_role_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.user_role
    ADD CONSTRAINT user_role_pkey PRIMARY KEY (user_uid, resource);


--
-- Name: users users_email_key_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_email_key_key UNIQUE (email_key);


--
-- Name: users users_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);


--
-- Name: users users_uid_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_uid_key UNIQUE (uid);


--
-- Name: todo_requests_by_age; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX todo_requests_by_age ON public.todo_requests USING btree (owner_uid, created_at);


--
-- Name: todos_by_owner; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX todos_by_owner ON public.todos USING btree (owner_uid, id);


--
-- Name: todo_requests todo_requests_owner_uid_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.todo_requests
    ADD CONSTRAINT todo_requests_owner_uid_fkey FOREIGN KEY (owner_uid) REFERENCES public.users(uid) ON DELETE CASCADE;


--
-- Name: todos todos_owner_uid_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.todos
    ADD CONSTRAINT todos_owner_uid_fkey FOREIGN KEY (owner_uid) REFERENCES public.users(uid) ON DELETE CASCADE;


--
-- Name: user_role user_role_user_uid_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.user_role
    ADD CONSTRAINT user_role_user_uid_fkey FOREIGN KEY (user_uid) REFERENCES public.users(uid) ON DELETE CASCADE;


--
-- PostgreSQL database dump complete
--


