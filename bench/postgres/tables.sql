create table account as
  select g as id, g % 100 as branch, 0 as balance, repeat('a', 60) as pad from generate_series(1, 200000) g;
alter table account add primary key (id);
create table product as
  select g as id, g % 50 as kind, repeat('p', 60) as pad from generate_series(1, 20000) g;
create table sale as
  select g as id, 1 + (g::bigint * 7919 % 20000)::int as product, g % 997 as amount, repeat('s', 60) as pad
  from generate_series(1, 400000) g;
-- The same rows in random order, as calibration has them. Above, keys come round in a fixed order, which caches like.
create schema shuffled;
create table shuffled.account as select * from account order by random();
alter table shuffled.account add primary key (id);
create table shuffled.product as select * from product order by random();
create table shuffled.sale as select * from sale order by random();
