_target_: centralpath.strategies.restoration.elastic.Elastic
