CREATE TABLE public.orc_messages (
    workflow text NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    value text NOT NULL,
    arrived bigint NOT NULL,
    is_new boolean NOT NULL
);
CREATE TABLE public.orc_owners (
    owner text NOT NULL,
    process text NOT NULL,
    expires bigint NOT NULL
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
    finished bigint
);
CREATE TABLE public.orc_steps (
    workflow text NOT NULL,
    id text NOT NULL,
    kind text NOT NULL,
    name text NOT NULL,
    value text,
    turn bigint,
    is_waiting boolean NOT NULL,
    since bigint NOT NULL
);
CREATE TABLE public.orc_store (
    version bigint NOT NULL
);
INSERT INTO public.orc_messages VALUES ('keep', '1', 'early', '{"$tuple":[1,2]}', 1798167569720, false);
INSERT INTO public.orc_owners VALUES ('4a575427-6d5b-43a3-94e3-8abfe8b5ea33', '', 0);
INSERT INTO public.orc_runs VALUES ('keep', '1', '{"$variant":["Option","Some","in"]}', 'running', NULL, NULL, '4a575427-6d5b-43a3-94e3-8abfe8b5ea33', 1798167569735, NULL);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'step', 'values', '[null,true,{"$signal":null},7,1180591620717411303424,1.50,2E+3,{"$decimal":"3"},{"$double":"0.1"},{"$double":"-inf"},"é\u0000\n",{"$bytes":"AP8="},{"$tuple":[1,[2]]},{},{"$record":["$tuple",[1,2]]},{"b":1,"a":2},{"$variant":["Tree","Node",{"$variant":["Tree","Leaf"]},{"$variant":["Option","Some",{"$variant":["Option","None"]}]}]},{"$instant":["2031-03-09T13:30:00.000000001Z","+01:00"]},{"$date":"2031-03-09"},{"$date":"2031-03-09T00:00:00"},{"$set":[1]},{"$array":["a","b"]},{"$map":[[{"$tuple":[1,2]},3]]}]', 1, false, 1798167569744);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'step', 'halts', NULL, 2, false, 1798167569747);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'sleep', 'brief', '1798167569752', 4, false, 1798167569756);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'receive', 'early', NULL, 6, false, 1798167569763);
INSERT INTO public.orc_steps VALUES ('keep', '1', 'receive', 'go', NULL, NULL, true, 1798167569767);
INSERT INTO public.orc_store VALUES (1);
ALTER TABLE ONLY public.orc_messages
    ADD CONSTRAINT orc_messages_pkey PRIMARY KEY (workflow, id, name);
ALTER TABLE ONLY public.orc_owners
    ADD CONSTRAINT orc_owners_pkey PRIMARY KEY (owner);
ALTER TABLE ONLY public.orc_runs
    ADD CONSTRAINT orc_runs_pkey PRIMARY KEY (workflow, id);
ALTER TABLE ONLY public.orc_steps
    ADD CONSTRAINT orc_steps_pkey PRIMARY KEY (workflow, id, kind, name);
CREATE INDEX orc_new_messages ON public.orc_messages USING btree (workflow) WHERE is_new;
CREATE INDEX orc_runs_by_owner ON public.orc_runs USING btree (owner, state, workflow);
