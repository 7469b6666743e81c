<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "http://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="shop.OrderMapper">
  <update id="markSent">
    UPDATE orders SET status = 'sent'
    <where>
      <if test="id != null">AND id = #{id}</if>
      <if test="customer != null">AND customer_id = #{customer}</if>
    </where>
  </update>
</mapper>
