CREATE TABLE public.orc_messages (
    workflow text NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    value text NOT NULL,
    arrived bigint NOT NULL,
    is_new boolean NOT NULL
);
CREATE TABLE public.orc_notices (
    owner text NOT NULL,
    id text NOT NULL
);
CREATE TABLE public.orc_owners (
    owner text NOT NULL,
    process text NOT NULL,
    expires bigint NOT NULL,
    notices bigint DEFAULT 0 NOT NULL
);
CREATE TABLE public.orc_queued (
    workflow text NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    "position" bigint NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    arrived bigint NOT NULL,
    is_new boolean NOT NULL
);
CREATE TABLE public.orc_runs (
    workflow text NOT NULL,
    id text NOT NULL,
    input text NOT NULL,
    state text NOT NULL,
    result text,
    error text,
    owner text,
    created bigint NOT NULL,
    finished bigint,
    place bigint DEFAULT 0 NOT NULL,
    is_queued boolean DEFAULT false NOT NULL,
    deaths bigint DEFAULT 0 NOT NULL,
    cancelled bigint
);
CREATE TABLE public.orc_schedules (
    workflow text NOT NULL,
    name text NOT NULL,
    latest bigint NOT NULL
);
CREATE TABLE public.orc_steps (
    workflow text NOT NULL,
    id text NOT NULL,
    kind text NOT NULL,
    name text NOT NULL,
    value text,
    turn bigint,
    is_waiting boolean NOT NULL,
    since bigint NOT NULL,
    began bigint,
    is_nested boolean DEFAULT true NOT NULL,
    positions text
);
CREATE TABLE public.orc_store (
    version bigint NOT NULL
);
INSERT INTO public.orc_messages VALUES ('keep', '1', 'early', '{"$tuple":[1,2]}', 1798168312675, false);
INSERT INTO public.orc_owners VALUES ('748ac7ff-af75-4ca9-bfd6-d7668566d2d9', '', 0, 0);
INSERT INTO public.orc_runs VALUES ('keep', '1', '{"$variant":["Option","Some","in"]}', 'running', NULL, NULL, '748ac7ff-af75-4ca9-bfd6-d7668566d2d9', 1798168312687, NULL, 0, false, 0, NULL);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'step', 'values', '[null,true,{"$signal":null},7,1180591620717411303424,1.50,2E+3,{"$decimal":"3"},{"$double":"0.1"},{"$double":"-inf"},"é\u0000\n",{"$bytes":"AP8="},{"$tuple":[1,[2]]},{},{"$record":["$tuple",[1,2]]},{"b":1,"a":2},{"$variant":["Tree","Node",{"$variant":["Tree","Leaf"]},{"$variant":["Option","Some",{"$variant":["Option","None"]}]}]},{"$instant":["2031-03-09T13:30:00.000000001Z","+01:00"]},{"$date":"2031-03-09"},{"$date":"2031-03-09T00:00:00"},{"$set":[1]},{"$array":["a","b"]},{"$map":[[{"$tuple":[1,2]},3]]}]', 1, false, 1798168312696, 1798168312696, false, NULL);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'step', 'halts', NULL, 2, false, 1798168312699, 1798168312699, false, NULL);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'sleep', 'brief', '1798168312704', 4, false, 1798168312708, 1798168312703, false, NULL);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'receive', 'early', NULL, 6, false, 1798168312715, 1798168312711, false, NULL);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'receive', 'go', NULL, NULL, true, 1798168312719, 1798168312719, false, NULL);
INSERT INTO public.orc_store VALUES (2);
ALTER TABLE ONLY public.orc_messages
    ADD CONSTRAINT orc_messages_pkey PRIMARY KEY (workflow, id, name);
ALTER TABLE ONLY public.orc_owners
    ADD CONSTRAINT orc_owners_pkey PRIMARY KEY (owner);
ALTER TABLE ONLY public.orc_queued
    ADD CONSTRAINT orc_queued_pkey PRIMARY KEY (workflow, id, name, "position");
ALTER TABLE ONLY public.orc_runs
    ADD CONSTRAINT orc_runs_pkey PRIMARY KEY (workflow, id);
ALTER TABLE ONLY public.orc_schedules
    ADD CONSTRAINT orc_schedules_pkey PRIMARY KEY (workflow, name);
ALTER TABLE ONLY public.orc_steps
    ADD CONSTRAINT orc_steps_pkey PRIMARY KEY (workflow, id, kind, name);
CREATE INDEX orc_free_runs ON public.orc_runs USING btree (workflow, created, place, deaths) WHERE ((owner IS NULL) AND (state = 'running'::text));
CREATE INDEX orc_new_messages ON public.orc_messages USING btree (workflow) WHERE is_new;
CREATE INDEX orc_new_queued ON public.orc_queued USING btree (workflow) WHERE is_new;
CREATE INDEX orc_orphans ON public.orc_runs USING btree (workflow, deaths, created) WHERE ((owner IS NULL) AND (state = 'running'::text) AND (deaths <> 0));
CREATE UNIQUE INDEX orc_queued_by_key ON public.orc_queued USING btree (workflow, id, name, key);
CREATE INDEX orc_runs_by_age ON public.orc_runs USING btree (created);
CREATE INDEX orc_runs_by_owner ON public.orc_runs USING btree (owner, state, workflow);
