-- A cut's id is its key as one text: hump, start of humping in UTC, train and number.
CREATE TEMP MACRO cut_id(hump_id, train_id, humped_at, cut_no) AS (
    hump_id || strftime(make_timestamp(epoch_us(humped_at)), '-%y%m%d%H%M%S')
    || coalesce('.' || nullif(epoch_us(humped_at) % 1000000, 0), '')
    || '-' || train_id || '-' || cut_no
);
