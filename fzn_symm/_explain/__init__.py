"""`symm explain`: what is known of a model's symmetries, in the model's own words."""
