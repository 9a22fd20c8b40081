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


--
-- Data for Name: kysely_migration_lock; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.kysely_migration_lock VALUES ('migration_lock', 0);


--
-- Data for Name: todos; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.todos OVERRIDING SYSTEM VALUE VALUES (1, 'dev-3c3dea40-24da-4546-a66f-834dcc6210bb', 'Buy milk', false, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todos OVERRIDING SYSTEM VALUE VALUES (3, 'dev-d950a777-0fdd-47d6-8bfb-afeb7fdb6742', 'Two lines,
''quotes'' and a \', false, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todos OVERRIDING SYSTEM VALUE VALUES (4, 'dev-3c3dea40-24da-4546-a66f-834dcc6210bb', '007', false, '2026-01-02 03:04:05.678+00');
INSERT INTO public.todos OVERRIDING SYSTEM VALUE VALUES (2, 'dev-d950a777-0fdd-47d6-8bfb-afeb7fdb6742', '買い物 👩‍👩‍👧', true, '2026-01-02 03:04:05.678+00');


--
-- Data for Name: user_role; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.user_role VALUES ('dev-3c3dea40-24da-4546-a66f-834dcc6210bb', 'todos', 4611686018427387907);
INSERT INTO public.user_role VALUES ('dev-d950a777-0fdd-47d6-8bfb-afeb7fdb6742', 'todos', 3);
INSERT INTO public.user_role VALUES ('dev-b7f0bd3c-0907-4467-9675-1ef558f44a7a', 'todos', 1);
INSERT INTO public.user_role VALUES ('dev-3e7c1de9-7aaf-4d73-b96d-0957537ddfe0', 'todos', 0);


--
-- Data for Name: users; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.users OVERRIDING SYSTEM VALUE VALUES (1, 'dev-3c3dea40-24da-4546-a66f-834dcc6210bb', 'Ada', 'ada@example.com', 'ada@example.com', '2026-01-02 03:04:05.678+00');
INSERT INTO public.users OVERRIDING SYSTEM VALUE VALUES (2, 'dev-d950a777-0fdd-47d6-8bfb-afeb7fdb6742', 'Élodie', 'Élodie@Example.com', 'élodie@example.com', '2026-01-02 03:04:05.678+00');
INSERT INTO public.users OVERRIDING SYSTEM VALUE VALUES (3, 'dev-b7f0bd3c-0907-4467-9675-1ef558f44a7a', '読者', 'reader@example.com', 'reader@example.com', '2026-01-02 03:04:05.678+00');
INSERT INTO public.users OVERRIDING SYSTEM VALUE VALUES (4, 'dev-3e7c1de9-7aaf-4d73-b96d-0957537ddfe0', 'Nobody', 'nobody@example.com', 'nobody@example.com', '2026-01-02 03:04:05.678+00');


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
-- Name: todos_by_owner; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX todos_by_owner ON public.todos USING btree (owner_uid, id);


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


