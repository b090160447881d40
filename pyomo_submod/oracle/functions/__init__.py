"""The objectives as the searches see them: values and marginal gains over numbered edges."""
